using System.Text.Json;
using Caustic.Benchmarks.Fields;
using Caustic.Benchmarks.Harness;

namespace Caustic.Benchmarks.Suites;

/// <summary>
/// A reachability problem against hj_reachability, and travel times against scikit-fmm, at equal mean error over the
/// field.
/// </summary>
internal sealed class CoupledSuite : ISuite
{
    public string Name => "coupled";

    public void Run(Bench bench)
    {
        Table chosen = bench.Table("what the solver chose", "work", "tolerance", "reported error", "true error",
            "converged", "settings");
        void Race(string work, FieldRace race, string peerName, Side? peer, double? target, params int[] nodes)
        {
            (Side ours, double tolerance, Solution solution) = race.Ours(race.Goal(peer), nodes);
            bench.Compare(work, ours, peerName, peer, target);
            chosen.Row(work, Show.Error(tolerance), Show.Error(solution.Field!.Error), Show.Error(ours.Error),
                solution.Converged,
                JsonSerializer.Serialize(
                    solution.Settings.Where(setting => setting.Key is "nodes" or "steps").ToDictionary()));
        }

        if (bench.Wants("dubins-3d"))
        {
            var race = new FieldRace(bench, "dubins-3d",
                Truths.Sampled(x => DubinsCar.Nearest(x, 1) - 0.25, bench.Quick ? 500 : 10_000));
            Race("dubins-3d", race, "hj_reachability", race.Weno(bench.Quick ? 21 : 81), target: 40);
        }
        if (bench.Wants("travel-time-2d"))
        {
            var race = new FieldRace(bench, "travel-time-2d",
                Truths.Everywhere(x => 2 * Math.Acosh(1 + (x[0] * x[0] + x[1] * x[1]) / (8 + 4 * x[1]))));
            int nodes = bench.Quick ? 65 : 513;
            Side? Peer(string start) => bench.Peer(Python.FastMarching, "fast_marching.py", nodes, start);
            Race("travel-time-2d", race, "scikit-fmm from the source", Peer("source"), null);
            Race("travel-time-2d", race, "scikit-fmm from an exact front", Peer("front"), null);
            Race("travel-time-2d, same nodes", race, "scikit-fmm from an exact front", Peer("front"), null, nodes);
        }
    }
}
