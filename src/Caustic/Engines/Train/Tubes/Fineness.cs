using Caustic.Engines.Train.Cores;

namespace Caustic.Engines.Train.Tubes;

/// <summary>
/// The width of the tube, the spacing of its nodes and the accuracy of the cuts. They are refined together, since a
/// path that one of them loses is not brought back by another.
/// </summary>
/// <param name="BaseDepth">At level 0, each of the three leaves a relative error of about exp(−BaseDepth).</param>
/// <param name="Level">From 0 up.</param>
internal sealed record Fineness(double BaseDepth, int Level)
{
    public const int MaxRank = 64;

    /// <summary>The first level stops at a lower rank, so that the next still differs from it.</summary>
    private const int FirstMaxRank = 44;

    /// <summary>Empirical: the highest rank at which peaks are sought in a Markov chain.</summary>
    private const int PeakRank = 24;

    /// <summary>
    /// Empirical: what each level does to the depth, the spacing, the spacing at kinks, and the cuts.
    /// </summary>
    private const double DepthGrowth = 1.3, SpacingShrink = 0.8, KinkShrink = 0.5, CutShrink = 1 / 20.0;

    /// <summary>From theory: after the first level this keeps the spacing's error in step with the depth's.</summary>
    private const double LaterSpacingShrink = 0.87;

    /// <summary>
    /// Empirical: a cut's tail enters a bright value only at second order, so it may be this much more.
    /// </summary>
    private const double CutAllowance = 20;

    /// <summary>From rounding: no cut can see below this, and no sum deeper than that.</summary>
    private const double MinCut = 1e-13, MaxDepth = 60;

    /// <summary>A node is kept where the paths' density is within exp(−Depth) of its peak.</summary>
    public double Depth => Math.Min(MaxDepth, BaseDepth * Math.Pow(DepthGrowth, Level));

    /// <summary>The spacing Δ over a Gaussian's deviation σ. The trapezoid rule then misses 2·exp(−2π²σ²/Δ²).</summary>
    public double SpacingRatio => Math.PI * Math.Sqrt(2 / (BaseDepth + 2))
        * (Level == 0 ? 1 : SpacingShrink * Math.Pow(LaterSpacingShrink, Level - 1));

    /// <summary>A further factor where the data have kinks, at which the rule has the order 2 only.</summary>
    public double KinkFactor => Math.Pow(KinkShrink, Level);

    public Truncation Truncation => new(
        Math.Max(MinCut, CutAllowance * Math.Exp(-BaseDepth) * Math.Pow(CutShrink, Level)),
        Level == 0 ? FirstMaxRank : MaxRank);

    /// <summary>For a train that only shows where the peaks are, which a low rank does well enough.</summary>
    public Truncation PeakTruncation => Truncation with { MaxRank = PeakRank };

    /// <summary>A point is dark below this <see cref="Reading.Brightness"/>.</summary>
    public double MinBrightness => Math.Exp(-BaseDepth / 2);
}
