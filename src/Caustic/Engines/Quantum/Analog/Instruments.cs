using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>Chooses the homodyne bin and the pointer's coupling κ. Each trades a bias against shot noise.</summary>
internal sealed class Instruments(Job job, DeviceComparer gauge)
{
    /// <summary>The shares of the tolerances for their biases.</summary>
    private const double BinShare = 0.2, KappaShare = 0.4, ExactKappaShare = 0.05;

    public HomodyneExperiments Read(AnalogRun run)
    {
        SolveOptions options = job.Options;
        var pointer = Pointer.Of(options.PointerSqueezing ?? 0, options.FockCutoff);
        HomodyneState state = gauge.State(run.Device, run.Branches) with { Pointer = pointer };
        Estimators estimators = gauge.Estimators(run.Device, run.Ancilla.Weight);
        HomodyneExperiments With(double? bin, double kappa) =>
            new(state with { Bin = bin }, estimators, new Protocol(kappa) { Shots = options.Shots, Seed = job.Seed });

        // The pointer's shifts stay a small part of the box, even where ν is large.
        double shortest = Enumerable.Range(0, job.Model.Dimension).Min(job.Model.Domain.Length);
        double strongest = Math.Min(0.7, shortest / (16 * estimators.ShiftPerKappa)) / pointer.Deviation, slight = 1e-4 * strongest;
        double? width = options.BinWidth;
        if (width is null && options.Shots is not null)
            width = Best(shortest / 8, bin => With(bin, slight), With(null, slight), BinShare, values: true);
        double share = options.Shots is null ? ExactKappaShare : KappaShare;
        return With(width, options.Kappa ?? Best(strongest, kappa => With(width, kappa), With(width, slight), share, values: false));
    }

    /// <summary>
    /// Of the settings whose bias is within a share of the tolerances: the largest, or with shots the one of least error.
    /// </summary>
    private double Best(double largest, Func<double, Experiments> with, Experiments unbiased, double share, bool values)
    {
        Experiments ideal = unbiased.With(unbiased.Protocol with { Shots = null });
        double[] allowed = gauge.Allowed(share);
        (double Setting, double Score) best = (0, double.PositiveInfinity);
        for (int i = 0; ; i++)
        {
            double setting = DesignSearch.Tidy(largest * Math.Pow(2, -i / 2.0));
            Experiments trial = with(setting), exact = trial.With(trial.Protocol with { Shots = null });
            if (i == 24) return best.Setting > 0 ? best.Setting : setting;
            if (gauge.Excess(ideal, exact, share) > 1) continue;
            if (job.Options.Shots is null) return setting;

            Experiments expected = trial.With(trial.Protocol with { Expected = true });
            double[] biases = gauge.Watch.Distance(ideal, exact);
            double score = gauge.Watch.Points.SelectMany((x, point) => Enumerable.Range(values ? 0 : 1, values ? 1 : x.Length)
                .Select(j => (Index: point * (1 + x.Length) + j, Noise: (j == 0 ? expected.Value(x) : expected.Gradient(x, j - 1)).Error)))
                .Where(each => double.IsFinite(allowed[each.Index] + each.Noise))
                .Sum(each => Math.Log(biases[each.Index] + each.Noise + 1e-300));
            if (best.Setting > 0 && !(score < best.Score)) return best.Setting;
            best = (setting, score);
        }
    }
}
