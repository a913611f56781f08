using Caustic.Benchmarks.Harness;
using static System.Double;

namespace Caustic.Benchmarks.Fields;

/// <summary>A case of the grid engine, with the peer's size and the least ratios that we should reach.</summary>
/// <param name="Name">
/// Its file in cases/. Errors are taken on its stored lattice if it has one, and otherwise at every node.
/// </param>
/// <param name="PeerNodes">hj_reachability's nodes along each axis.</param>
/// <param name="Exact">S at any point, where that is known.</param>
/// <param name="Target">Against hj_reachability.</param>
/// <param name="EnvelopeTarget">Against the lower envelope, where that applies.</param>
internal sealed record GridCase(string Name, int PeerNodes, Func<double[], double>? Exact, double Target,
    double? EnvelopeTarget = null)
{
    /// <summary>Against hj_reachability, on its own nodes.</summary>
    public double? SameNodesTarget { get; init; }

    public static GridCase[] All { get; } =
    [
        new("caustics-2d", 512, new HopfLax(Waves, 0.5, 2.6).At, Target: 1000, EnvelopeTarget: 4),
        new("caustics-3d", 96, new HopfLax(Waves3, 0.5, 2).At, Target: 1000, EnvelopeTarget: 2),
        new("forced-2d", 256, null, Target: 200, EnvelopeTarget: 80),
        new("smooth-2d", 256, new HopfLax(Waves, 0.05, 2.6).At, Target: 10),
        new("relativistic-2d", 256, new HopfLax(Waves, 0.4, 2.6) { Kinetic = Relativistic }.At, Target: 100)
        {
            SameNodesTarget = 40,
        },
        new("osher-shu-2d", 256, OsherShu, Target: 100),
        new("merging-fronts-2d", 401, MergingFronts, Target: 100) { SameNodesTarget = 40 },
    ];

    public int Nodes(Bench bench) => bench.Quick ? 32 : PeerNodes;

    public FieldRace Race(Bench bench) =>
        new(bench, Name, File.Exists(Repository.Case($"{Name}.exact.csv"))
            ? Truths.Lattice(Name)
            : Truths.Everywhere(Exact!));

    private static double Waves(double[] x) => -CosPi(x[0]) * CosPi(x[1]) / 2 + 0.15 * SinPi(x[0] + 2 * x[1]);

    private static double Waves3(double[] x) =>
        -0.4 * CosPi(x[0]) * CosPi(x[1]) + 0.2 * SinPi(x[1] + x[2]) + 0.1 * CosPi(x[0] - x[2]);

    private static (double Factor, double Cost) Relativistic(double square) =>
        (1 / Sqrt(1 + square), -1 / Sqrt(1 + square));

    /// <summary>
    /// Along s = (x + y)/2, H is p²/2 + p + 1/2: Burgers' equation, carried at unit speed and lowered by t/2.
    /// </summary>
    private static double OsherShu(double[] x)
    {
        const double Time = 0.151981775464;
        return new HopfLax(s => -CosPi(s[0]), Time, 3.2).At((x[0] + x[1]) / 2 - Time) - Time / 2;
    }

    /// <summary>
    /// The least of S0 within reach: the distance to the nearer centre, less the time, is never below 0.
    /// </summary>
    private static double MergingFronts(double[] x) => Max(0, Hypot(Abs(x[0]) - 0.4, x[1]) - 0.35) - 0.2;
}
