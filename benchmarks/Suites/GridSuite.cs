using System.Text.Json;
using Caustic.Benchmarks.Fields;
using Caustic.Benchmarks.Harness;

namespace Caustic.Benchmarks.Suites;

/// <summary>
/// The grid engine against hj_reachability and the lower envelope, at equal mean error over the field.
/// </summary>
internal sealed class GridSuite : ISuite
{
    public string Name => "grid";

    public void Run(Bench bench)
    {
        Table chosen = bench.Table("what the solver chose",
            "work", "tolerance", "reported error", "true error", "the same, over all nodes", "converged", "settings");
        foreach (GridCase item in GridCase.All.Where(item => bench.Wants(item.Name)))
        {
            FieldRace race = item.Race(bench);
            Side? weno = race.Weno(item.Nodes(bench));
            double goal = race.Goal(weno);
            (Side ours, double tolerance, Solution solution) = race.Ours(goal);
            bench.Compare(item.Name, ours, "hj_reachability", weno, item.Target);

            // A stored lattice has few points beside a shock, where most of the error is, so up to 20,000 nodes check
            // it.
            Field field = solution.Field!;
            double? everywhere = item.Exact is null
                ? null : Truths.Sampled(item.Exact, bench.Quick ? 1000 : 20_000)(field.Grid, field.Items);
            var settings = solution.Settings.Where(setting => setting.Key is "nodes" or "steps" or "nu").ToDictionary();
            chosen.Row(item.Name, Show.Error(tolerance), Show.Error(field.Error), Show.Error(ours.Error),
                Show.Error(everywhere),
                solution.Converged, JsonSerializer.Serialize(settings));

            if (item.EnvelopeTarget is { } target)
            {
                Side? envelope =
                    bench.Peer($"envelope {item.Name} {goal:0.00e0}", () => LowerEnvelope.Race(bench, race, goal));
                bench.Compare(item.Name, ours, "lower envelope", envelope, target, goal);
            }

            // A field on few nodes is less to hand over, however exact, so here is the price of the peer's own nodes.
            if (ours.Size != weno?.Size && weno is not null)
                bench.Compare($"{item.Name}, same nodes", race.Ours(goal, item.Nodes(bench)).Side, "hj_reachability",
                    weno, item.SameNodesTarget);
        }
    }
}
