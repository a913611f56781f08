namespace Caustic.Benchmarks.Fields;

/// <summary>A case of the grid engine, with the peer's size and the least ratios that we should reach.</summary>
/// <param name="Name">Its file in cases/.</param>
/// <param name="PeerNodes">hj_reachability's nodes along each axis.</param>
/// <param name="Target">Against hj_reachability.</param>
/// <param name="EnvelopeTarget">Against the lower envelope, where that applies.</param>
/// <param name="Exact">S at any point, where a stored lattice would miss the kinks.</param>
internal sealed record GridCase(string Name, int PeerNodes, double Target, double? EnvelopeTarget = null, Func<double[], double>? Exact = null)
{
    public static GridCase[] All { get; } =
    [
        new("caustics-2d", 512, 1000, EnvelopeTarget: 2),
        new("caustics-3d", 96, 1000, EnvelopeTarget: 2),
        new("forced-2d", 256, 200, EnvelopeTarget: 50),
        new("smooth-2d", 256, 10),
        new("relativistic-2d", 256, 100),
        new("osher-shu-2d", 256, 100, Exact: OsherShu),
        new("merging-fronts-2d", 401, 100, Exact: MergingFronts),
    ];

    public int Nodes(Bench bench) => bench.Quick ? 32 : PeerNodes;

    public FieldRace Race(Bench bench) => new(bench, Name, Exact is null ? Truths.Lattice(Name) : Truths.Everywhere(Exact));

    /// <summary>Along s = (x + y)/2, H is (p + 1)²/2 and K(v) = v²/2 − v. Hopf and Lax: the least of t·K(v) + S0(s − tv).</summary>
    private static double OsherShu(double[] x)
    {
        const double Time = 0.151981775464;
        return Truths.Least(v => Time * (v * v / 2 - v) - Math.Cos(Math.PI * ((x[0] + x[1]) / 2 - Time * v)), -3, 5);
    }

    /// <summary>The least of S0 within reach: the distance to the nearer centre, less the time, is never below 0.</summary>
    private static double MergingFronts(double[] x) => Math.Max(0, double.Hypot(Math.Abs(x[0]) - 0.4, x[1]) - 0.35) - 0.2;
}
