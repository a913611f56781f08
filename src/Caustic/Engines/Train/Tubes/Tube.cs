namespace Caustic.Engines.Train.Tubes;

/// <summary>
/// The frame of a run: for each site and time, the nodes that the paths to a target visit, and a factor w that stands
/// for the rest of their way. The train holds u·Πw, which is near the density of those paths, and so is bright where
/// they pass however dark u is there. Like the ladder's frames, it is exact for any w: a poor one costs only rank.
/// </summary>
/// <param name="Scheme">What it is for.</param>
/// <param name="Frames">By site, and then by time.</param>
internal sealed record Tube(Scheme Scheme, Frame[][] Frames)
{
    public int MostNodes => Frames.Max(ofSite => ofSite.Max(frame => frame.Nodes.Length));
}

/// <summary>One site at one time. All is in logarithms, for each node.</summary>
/// <param name="Marginal">The paths' density.</param>
/// <param name="Future">w.</param>
/// <param name="Arrival">w, times the site's own factor, its cell, and both fields.</param>
/// <param name="LeftField">
/// What stands in for the kick of the bond to the site before. The run takes it out again.
/// </param>
/// <param name="RightField">The same for the site after.</param>
internal sealed record Frame(
    Marginal Marginal, double[] Future, double[] Arrival, double[] LeftField, double[] RightField)
{
    public double[] Nodes => Marginal.Slice.Nodes;

    /// <summary>Without the nodes beyond a depth.</summary>
    public Frame Within(double depth)
    {
        int[] kept = Marginal.Within(depth);
        double[] Kept(double[] values) => Array.ConvertAll(kept, node => values[node]);
        var marginal = new Marginal(Marginal.Slice.Keeping(kept), Kept(Marginal.Logs));
        return new Frame(marginal, Kept(Future), Kept(Arrival), Kept(LeftField), Kept(RightField));
    }
}
