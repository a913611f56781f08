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

    /// <summary>Each candidate is √2 times smaller than the one before.</summary>
    private const int Candidates = 24;

    /// <summary>Keeps the logarithm of an error of 0 finite.</summary>
    private const double MinError = 1e-300;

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
        double Candidate(int index) => Rounding.DownToTwoDigits(largest * Math.Pow(2, -index / 2.0));

        Experiments ideal = WithoutShots(unbiased);
        double[] allowed = comparer.Allowed(fraction);
        double? best = null;
        double bestScore = double.PositiveInfinity;
        for (int index = 0; index < Candidates; index++)
        {
            double setting = Candidate(index);
            Experiments trial = experimentsAt(setting);
            Experiments exact = WithoutShots(trial);
            if (comparer.Excess(ideal, exact, fraction) > 1) continue;
            if (job.Options.Shots is null) return setting;

            double score = SumOfLogErrors(trial, comparer.Monitored.Distance(ideal, exact), allowed, target);
            bool improves = best is null || score < bestScore;
            if (!improves) break;

            best = setting;
            bestScore = score;
        }
        return best ?? Candidate(Candidates);
    }

    /// <summary>Σ ln(bias + expected noise), over the values or the gradients that can be seen.</summary>
    private double SumOfLogErrors(Experiments trial, double[] biases, double[] allowed, Target target)
    {
        double LogError(int quantity, Estimate estimate)
        {
            bool isSeen = double.IsFinite(allowed[quantity] + estimate.Error);
            return isSeen ? Math.Log(biases[quantity] + estimate.Error + MinError) : 0;
        }

        Experiments expected = trial.With(trial.Protocol with { Expected = true });
        double[][] points = comparer.Monitored.Points;
        double sum = 0;
        for (int point = 0; point < points.Length; point++)
        {
            double[] x = points[point];
            int valueIndex = point * (1 + x.Length);
            if (target == Target.Values)
            {
                sum += LogError(valueIndex, expected.Value(x));
                continue;
            }
            for (int k = 0; k < x.Length; k++) sum += LogError(valueIndex + 1 + k, expected.Gradient(x, k));
        }
        return sum;
    }
}
