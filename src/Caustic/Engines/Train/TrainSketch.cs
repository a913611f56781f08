using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Tubes;
using Caustic.Solving;

namespace Caustic.Engines.Train;

/// <summary>
/// What a picture of a train shows: the part of the box in which u is bright, from the finest run alone. That is moved
/// by a constant to pass through the minimum.
/// </summary>
internal static class TrainSketch
{
    /// <summary>
    /// Empirical: a slice is mostly bright out to where the marginal has fallen by this much in ln u.
    /// </summary>
    private const double ShownDepth = 5;

    /// <summary>Null if there is no minimum.</summary>
    public static Sketch? Of(Job job, TrainSolve solve, Estimate offset)
    {
        if (solve.Box is not { Minimum: { } minimum, Family.Finest: var run }) return null;
        Chain chain = solve.Chain;
        double[] centre = Array.ConvertAll(minimum.Location, x => x.Value);
        if (run.Jet(centre) is not { } atCentre) return null;

        (double Lower, double Upper) Window(Frame[] frames, int site)
        {
            Site axis = chain.Sites[site];
            if (chain.Time == 0) return (axis.Lower, axis.Upper);
            Marginal end = frames[^1].Marginal;
            double[] shown = [centre[site], .. end.Within(ShownDepth).Select(node => end.Slice.Nodes[node])];
            double margin = end.Slice.Spacing / 2;
            return (Math.Max(axis.Lower, shown.Min() - margin), Math.Min(axis.Upper, shown.Max() + margin));
        }
        var windows = chain.ByAxis([.. run.Tube.Frames.Select(Window)]);

        double shift = minimum.Value.Value + offset.Number() - atCentre[0];
        double error = minimum.Value.Error + Math.Abs(minimum.Value.Value - atCentre[0]);
        PointResult At(double[] x)
        {
            Estimate dark = Estimate.None("dark", "u is too dark here for the train to show.");
            if (run.Jet(chain.BySite(x)) is not { } jet) return new PointResult(x, dark, [.. x.Select(_ => dark)]);
            Estimate[] gradient = [.. x.Select((_, site) => Estimate.Of(jet[1 + site], job.GradientTolerance))];
            return new PointResult(x, Estimate.Of(jet[0] + shift, error), chain.ByAxis(gradient));
        }

        double[] lower = Array.ConvertAll(windows, window => window.Lower);
        return new Sketch(new Domain(lower, Array.ConvertAll(windows, window => window.Upper)), At);
    }
}
