using System.Numerics;
using System.Runtime.InteropServices;
using Caustic.Benchmarks.Fields;
using Caustic.Benchmarks.Harness;
using Caustic.Numerics.Grids;

namespace Caustic.Benchmarks.Suites;

/// <summary>
/// Control problems and games against hj_reachability, at equal mean error over the field. Our side runs twice: given
/// nodes, as the peer is, and given only a tolerance.
/// </summary>
internal sealed class GamesSuite : ISuite
{
    /// <summary>Aircraft are scored below this S, since the peer's box is too small beyond it.</summary>
    private const double Near = 1;

    private const int Samples = 6000;

    public string Name => "games";

    public void Run(Bench bench)
    {
        int[] Sized(int[] nodes) =>
            bench.Quick ? Array.ConvertAll(nodes, count => Math.Clamp(count / 4, 7, 17)) : nodes;
        Func<double[], double> Finer(Problem problem, params int[] nodes) => Reference(problem, Sized(nodes));
        void Race(string name, int[] nodes, double target, Func<Problem, Truth> truthOf, int snapshots = 0)
        {
            if (!bench.Wants(name)) return;
            Problem problem = Load(name);
            double[] times = [.. Enumerable.Range(0, snapshots).Select(i => 2.0 * i / (snapshots - 1))];
            var race = new FieldRace(bench, name, truthOf(problem)) { Times = times };
            Compare(bench, name, race, Sized(nodes), target);
        }

        Race("air3d", [51, 40, 50], 150, problem => Truths.Sampled(Finer(problem, 129, 97, 128), Samples, Near));
        Race("helperoc", [41, 41, 41], 3, _ => Truths.Sampled(x => DubinsCar.Nearest(x, 2) - 1, Samples / 3), 41);
        Race("dubins-wind", [81, 81, 80], 30, problem => Truths.Sampled(Finer(problem, 161, 161, 128), Samples));
        Race("car-4d", [31, 31, 30, 15], 5, problem => Truths.Sampled(Finer(problem, 65, 65, 56, 21), Samples));
        Race("aircraft-5d", [15, 15, 15, 16, 16], 5,
            _ => Truths.Sampled(FromTheGround(Finer(ShortChase(), 129, 129, 64)), Samples, Near));
        Race("sine-2d", [161, 161], 5, problem => Truths.Sampled(Finer(problem, 641, 641), Samples));
    }

    private static Problem Load(string name) => ProblemFile.Load(Repository.Case($"{name}.toml")).Problem;

    private static void Compare(Bench bench, string name, FieldRace race, int[] nodes, double target)
    {
        var grid = new Grid([.. nodes.Select((count, k) => race.Problem.Domain.Axis(k, count))]);
        Side? Peer(int bits) => bench.Peer($"hj_reachability {name} {grid.Count} {bits}", () =>
        {
            string path = Repository.Artifact("field.bin");
            if (Python.Main.Run("games.py", name, string.Join('x', nodes), bits, path) is not { } json) return null;
            double[] values = MemoryMarshal.Cast<byte, double>(File.ReadAllBytes(path)).ToArray();
            return new Side(Side.Of(json).Seconds, Show.Nodes(nodes), race.Truth(grid, values));
        });

        Side? peer = Peer(64);
        Side pinned = race.OursOnFewestNodes(race.Goal(peer), nodes);
        bench.Compare($"{name}, given nodes", pinned, "hj_reachability", peer, target);
        bench.Compare($"{name}, given nodes", pinned, "hj_reachability, float32", Peer(32), goal: race.Goal(peer));
        bench.Compare($"{name}, given a tolerance", race.Ours(race.Goal(peer)).Side, "hj_reachability", peer);
    }

    /// <summary>Where no closed form is known: our own answer, on about three times the nodes of either side.</summary>
    private static Func<double[], double> Reference(Problem problem, int[] nodes)
    {
        var options = new SolveOptions { Nodes = nodes, Tolerance = 2e-3, MaxSeconds = 600 };
        Solution solution = Solver.Solve(problem with { Report = new Report { Field = true } }, options);
        return x => solution.ValueAt(x).Value!.Value;
    }

    /// <summary>The aircraft of five dimensions in the evader's frame, where they need three.</summary>
    private static Problem ShortChase() => ProblemFile.Parse(File.ReadAllText(Repository.Case("air3d.toml"))
        .Replace("time = 2.8", "time = 0.8").Replace("[-6, -10, 0]", "[-24, -24, 0]").Replace("[20, 10,", "[24, 24,"))
        .Problem;

    private static Func<double[], double> FromTheGround(Func<double[], double> relative) => x =>
    {
        Complex pursuer = new Complex(x[1] - x[0], x[2]) * Complex.FromPolarCoordinates(1, -x[3]);
        return relative([pursuer.Real, pursuer.Imaginary, x[4] - x[3]]);
    };
}
