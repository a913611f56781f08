using System.CommandLine;
using Caustic.Documents;
using Caustic.Files;
using Caustic.Numerics;
using static Caustic.Cli.Display;

namespace Caustic.Cli.Commands;

internal sealed class QueryCommand : Command
{
    private readonly Terminal terminal;
    private readonly Argument<string> path = StoredArguments.File();

    private readonly Option<string> points =
        Flag.Of<string>("--points", "file", "The states, one in each row of a table or an array.");

    private readonly Option<string[]> at =
        Flag.Of<string[]>("--at", "x1,x2,…", "One state, in place of a file. It may be repeated.");

    private readonly Option<string> time =
        Flag.Of<string>("--time", "number", "The time to go. Default: the problem's time.");

    private readonly Option<bool> json = Flag.Json();

    public QueryCommand(Terminal terminal)
        : base("query", "Give S, its gradient and the feedback from a stored solution, without solving.")
    {
        this.terminal = terminal;
        Add(path);
        Option[] flags = [points, at, time, json];
        foreach (Option flag in flags) Add(flag);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        string? file = parsed.GetValue(points);
        string[] typed = parsed.GetValue(at) ?? [];
        ProblemException.Require((file is null) != (typed.Length == 0), points.Name,
            "Give either a file of states, or --at with a state.");

        var solution = StoredSolution.Load(parsed.GetRequiredValue(path));
        List<Warning> doubts = [];
        double[][] states = file is null
            ? Array.ConvertAll(typed, text => StoredArguments.State(text, at.Name, solution))
            : ArrayFile.ReadPoints(file, solution.Dimension, doubts: doubts);
        double? when = StoredArguments.Number(parsed.GetValue(time), time.Name, solution);

        var workers = new Workers(Environment.ProcessorCount, terminal.Cancellation);
        var report = QueryReport.Run(solution, states, when, workers);
        report = report with { Warnings = [.. doubts, .. report.Warnings] };

        if (parsed.GetValue(json)) terminal.PrintJson(report.Document());
        else Print(report, solution.Problem);
        terminal.Warn(report.Warnings);
        return ExitCode.Of(report.Converged);
    }

    private void Print(QueryReport report, Problem problem)
    {
        // In a control problem t is the clock.
        string time = Show(report.Time);
        terminal.Print(!double.IsFinite(report.Time) ? "At the steady time."
            : problem.Control is null ? $"At t = {time}."
            : $"With the time {time} to go.");
        var answers = new Solution { Time = report.Time, Points = report.Points };
        foreach (TextTable table in new SolutionTables(answers, problem).Tables()) terminal.Print(table);
    }
}
