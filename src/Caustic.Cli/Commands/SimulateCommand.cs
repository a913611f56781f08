using System.CommandLine;
using Caustic.Documents;
using static Caustic.Cli.Display;

namespace Caustic.Cli.Commands;

internal sealed class SimulateCommand : Command
{
    /// <summary>The table shows the start, the end, and steps between them at so many equal intervals.</summary>
    private const int Intervals = 10;

    private readonly Terminal terminal;
    private readonly Argument<string> path = StoredArguments.File();
    private readonly Option<string> start = Flag.Of<string>("--from", "x1,x2,…", "The state at the start.");

    private readonly Option<string> duration = Flag.Of<string>(
        "--duration", "number", "How long to run. Default: the problem's time, or until the path arrives.");

    private readonly Option<bool> json = Flag.Json();

    public SimulateCommand(Terminal terminal)
        : base("simulate", "Steer the system by a stored solution's feedback, against the worst disturbance.")
    {
        this.terminal = terminal;
        start.Required = true;
        Add(path);
        Option[] flags = [start, duration, json];
        foreach (Option flag in flags) Add(flag);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        var solution = StoredSolution.Load(parsed.GetRequiredValue(path));
        double[] x = StoredArguments.State(parsed.GetRequiredValue(start), start.Name, solution);
        double? time = StoredArguments.Number(parsed.GetValue(duration), duration.Name, solution);

        ClosedLoop loop = solution.Simulate(x, time, terminal.Cancellation);

        if (parsed.GetValue(json)) terminal.PrintJson(ClosedLoopDocument.Of(loop, solution));
        else Print(loop, solution);
        terminal.Warn([.. solution.Warnings, .. loop.Warnings]);
        return ExitCode.Of(solution.Converged && loop.Ending is Ending.Time or Ending.Arrived);
    }

    private void Print(ClosedLoop loop, StoredSolution solution)
    {
        string ending = loop.Ending switch
        {
            Ending.Arrived => "arrived",
            Ending.Outside => "left the box",
            Ending.Lost => "lost its feedback",
            _ => "ended",
        };
        string clearance = loop.Clearance is { } least ? $" Its least clearance was {least:G3}." : "";
        terminal.Print($"The path {ending} at t = {loop.T[^1]:G5}.{clearance}");

        int last = loop.T.Count - 1;
        IEnumerable<string> axes = Enumerable.Range(0, solution.Dimension).Select(k => AxisName(solution.Problem, k));
        var table = new TextTable($"Some of its {last} steps; --json has all",
            ["t", .. axes, .. solution.ControlNames, .. solution.DisturbanceNames]);
        foreach (int i in Enumerable.Range(0, Intervals + 1).Select(shown => shown * last / Intervals).Distinct())
        {
            double[] numbers = [loop.T[i], .. loop.X[i], .. loop.U[i], .. loop.Disturbances[i]];
            table.Add(Array.ConvertAll(numbers, number => Show(number)));
        }
        terminal.Print(table);
    }
}
