using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>Chooses the homodyne bin and the pointer's coupling κ. Each trades a bias against shot noise.</summary>
internal sealed class HomodyneSearch
{
    /// <summary>Empirical: the fractions of the tolerances for their biases. Without shots, κ buys nothing.</summary>
    private const double BinFraction = 0.2, KappaFraction = 0.4, ExactKappaFraction = 0.05;

    /// <summary>Empirical: the strongest κσ, and the fewest shifts of the pointer that span the box.</summary>
    private const double MaxKappaDeviation = 0.7, MinShiftsPerBox = 16;

    /// <summary>Empirical: the fewest bins that span the box.</summary>
    private const double MinBinsPerBox = 8;

    /// <summary>The bias is of order κ², so this fraction of the strongest κ has none to speak of.</summary>
    private const double UnbiasedKappaRatio = 1e-4;

    private readonly Job job;
    private readonly DeviceComparer comparer;

    private HomodyneSearch(Job job, DeviceComparer comparer)
    {
        this.job = job;
        this.comparer = comparer;
    }

    private enum Target { Values, Gradients }

    /// <summary>The experiments on a run's state, with the bin and κ that the job pins or that serve it best.</summary>
    public static HomodyneExperiments Choose(Job job, DeviceComparer comparer, AnalogRun run) =>
        new HomodyneSearch(job, comparer).Choose(run);

    public static double ShortestSide(Domain domain) => Enumerable.Range(0, domain.Dimension).Min(domain.Length);

    private static Experiments WithoutShots(Experiments experiments) =>
        experiments.With(experiments.Protocol with { Shots = null });

    private HomodyneExperiments Choose(AnalogRun run)
    {
        SolveOptions options = job.Options;
        var pointer = PointerMode.Of(options.PointerSqueezing ?? 0, options.FockCutoff);
        HomodyneState state = comparer.State(run.Device, run.Branches) with { Pointer = pointer };
        Estimators estimators = comparer.EstimatorsFor(run.Device, run.Ancilla.WindowWeight);
        HomodyneExperiments With(double? binWidth, double kappa)
        {
            var protocol = new Protocol(kappa) { Shots = options.Shots, Seed = job.Seed };
            return new HomodyneExperiments(state with { BinWidth = binWidth }, estimators, protocol);
        }

        // The pointer's shifts stay a small part of the box, even where ν is large.
        double side = ShortestSide(job.Model.Domain);
        double limitOfBox = side / (MinShiftsPerBox * estimators.ShiftPerKappa);
        double maxKappa = Math.Min(MaxKappaDeviation, limitOfBox) / pointer.Deviation;
        double unbiasedKappa = UnbiasedKappaRatio * maxKappa;

        double? bin = options.BinWidth;
        if (bin is null && options.Shots is not null)
        {
            bin = Best(side / MinBinsPerBox, width => With(width, unbiasedKappa),
                unbiased: With(null, unbiasedKappa), BinFraction, Target.Values);
        }
        if (options.Kappa is { } pinnedKappa) return With(bin, pinnedKappa);

        double fraction = options.Shots is null ? ExactKappaFraction : KappaFraction;
        double bestKappa = Best(maxKappa, kappa => With(bin, kappa),
            unbiased: With(bin, unbiasedKappa), fraction, Target.Gradients);
        return With(bin, bestKappa);
    }

    /// <summary>
    /// Of the settings whose bias is within a fraction of the tolerances: the largest, or with shots the one of
    /// least error.
    /// </summary>
    private double Best(
        double largest, Func<double, Experiments> experimentsAt, Experiments unbiased, double fraction, Target target)
    {
        // The monitored quantities are remembered for each object, so a setting's experiments are made once.
        var exactBySetting = new Dictionary<double, Experiments>();
        Experiments ExactAt(double setting)
        {
            if (!exactBySetting.ContainsKey(setting)) exactBySetting[setting] = WithoutShots(experimentsAt(setting));
            return exactBySetting[setting];
        }

        Experiments ideal = WithoutShots(unbiased);
        bool IsAcceptable(double setting) => comparer.Excess(ideal, ExactAt(setting), fraction) <= 1;

        var search = new ReadOutSearch(largest) { Round = Rounding.DownToTwoDigits, StopsAtFirstRise = true };
        if (job.Options.Shots is null) return search.LargestAcceptable(IsAcceptable);

        double[] allowed = comparer.Allowed(fraction);
        List<double> ErrorsAt(double setting)
        {
            double[] biases = comparer.Monitored.Distance(ideal, ExactAt(setting));
            return Errors(experimentsAt(setting), biases, allowed, target);
        }
        return search.LeastError(ErrorsAt, IsAcceptable);
    }

    /// <summary>The bias plus the expected noise of each value, or each derivative, that can be seen.</summary>
    private List<double> Errors(Experiments trial, double[] biases, double[] allowed, Target target)
    {
        var errors = new List<double>();
        void AddIfSeen(int quantity, Estimate estimate)
        {
            if (double.IsFinite(allowed[quantity] + estimate.Error)) errors.Add(biases[quantity] + estimate.Error);
        }

        Experiments expected = trial.With(trial.Protocol with { Expected = true });
        QuantityLayout layout = comparer.Monitored.Layout;
        for (int point = 0; point < layout.Points; point++)
        {
            double[] x = comparer.Monitored.Points[point];
            int first = layout.Point(point).Start.Value;
            if (target == Target.Values)
            {
                AddIfSeen(first + QuantityLayout.Value, expected.Value(x));
                continue;
            }

            int firstDerivative = first + layout.Gradient.Start.Value;
            for (int k = 0; k < x.Length; k++) AddIfSeen(firstDerivative + k, expected.Gradient(x, k));
        }
        return errors;
    }
}
