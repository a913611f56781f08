using Caustic.Benchmarks.Fields;
using Caustic.Benchmarks.Harness;

namespace Caustic.Benchmarks.Suites;

/// <summary>The installed command from start to exit, against peers that are already warm.</summary>
internal sealed class CommandSuite : ISuite
{
    public string Name => "command";

    public void Run(Bench bench)
    {
        double Seconds(params object[] arguments)
        {
            Command command = InstalledTool.Command(arguments);
            return bench.Time(command.Output).Seconds;
        }

        if (bench.Wants("start-up"))
        {
            string small = Repository.Case("small-1d.toml");
            Table table = bench.Table("start-up", "command", "time", "target");
            table.Row("--version", Show.Seconds(Seconds("--version")), "");
            table.Row("a small problem, as a table", Show.Seconds(Seconds("solve", small)), Show.Seconds(0.2));
            table.Row("the same, as JSON", Show.Seconds(Seconds("solve", small, "--json")), Show.Seconds(0.2));
            table.Row("the same, with a picture",
                Show.Seconds(Seconds("solve", small, "--plot", Repository.Artifact("plot.png"))), "");
        }

        foreach (GridCase item in GridCase.All.Where(item =>
            item.Name is "caustics-2d" or "caustics-3d" && bench.Wants(item.Name)))
        {
            FieldRace race = item.Race(bench);
            Side? weno = race.Weno(item.Nodes(bench));
            (Side warm, double tolerance, _) = race.Ours(race.Goal(weno));
            double seconds = Seconds("solve", Repository.Case($"{item.Name}.toml"), "--tolerance", tolerance,
                "--field", Repository.Artifact("field.npy"));
            bench.Compare(item.Name, warm with { Seconds = seconds }, "hj_reachability", weno, target: 60);
        }
    }
}
