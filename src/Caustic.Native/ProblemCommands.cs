using Caustic.Cli;
using Caustic.Cli.Commands;
using Caustic.Cli.Plots;
using Caustic.Files;
using Caustic.Solving;

namespace Caustic.Native;

/// <summary>The requests that are commands of the tool. A "document" is the text that its --json prints.</summary>
internal static class ProblemCommands
{
    /// <summary>By default, a grid solve that reports no points is for its field.</summary>
    public static Reply Solve(Request request)
    {
        ProblemFile file = RequestedProblem.Of(request);
        Problem problem = file.Problem;
        bool isOnGrid = Settings.EngineFor(problem, file.Options) == Engine.Grid && problem.Domain.HasBox;
        bool hasField = request.Switch("field") ?? (isOnGrid && problem.Report.Points.Count == 0);
        if (hasField && !problem.Initial.IsEach) return Answer.WithField(file, request).ToReply();

        problem = problem with { Report = problem.Report with { Field = hasField } };
        return new Answer(file, Solver.Solve(problem, file.Options, request.Progress, request.Cancellation)).ToReply();
    }

    public static Reply Check(Request request)
    {
        var check = ProblemCheck.Run(RequestedProblem.Of(request), request.Cancellation);
        return new() { ["document"] = check.ToJson(), ["warnings"] = check.Warnings };
    }

    public static Reply Compare(Request request)
    {
        ProblemFile file = RequestedProblem.Of(request);
        OutputFile? picture = PictureOf(request, file);
        IEnumerable<Engine>? engines = request.Texts("engines")?
            .Select(name => Settings.Find("engine")!.With(new SolveOptions(), name).Engine!.Value);

        var comparison = EngineComparison.Run(file, engines, request.Progress, request.Cancellation);

        if (picture is not null) StudyPlots.Draw(comparison, file.Problem).Write(picture);
        IEnumerable<Warning> warnings =
            from row in comparison.Rows
            from warning in row.Solution.Warnings
            select new Warning(warning.Code, $"{Settings.Word(row.Solution.Engine)}: {warning.Message}");
        return new() { ["document"] = comparison.ToJson(), ["warnings"] = warnings };
    }

    public static Reply Converge(Request request)
    {
        ProblemFile file = RequestedProblem.Of(request);
        OutputFile? picture = PictureOf(request, file);
        double[]? values = request.Array("values")?.Items;
        ProblemException.Require(values?.All(double.IsFinite) != false, "values", "One is not finite. Give numbers.");

        var study =
            ConvergenceStudy.Run(file, request.RequiredText("vary"), values, request.Progress, request.Cancellation);

        if (picture is not null) StudyPlots.Draw(study, file.Problem, ConvergeCommand.Title(study)).Write(picture);
        return new() { ["document"] = study.ToJson(), ["warnings"] = ConvergeCommand.WarningsOf(study) };
    }

    public static Reply Circuit(Request request)
    {
        var options = new CircuitOptions
        {
            Experiment = request.Text("experiment"),
            Point = request.Count("point"),
            Format = CircuitOptions.FormatOf(request.Text("format")),
            Rung = request.Switch("rung") ?? false,
            After = request.Text("after"),
        };
        var report = CircuitReport.Run(RequestedProblem.Of(request), options, request.Progress, request.Cancellation);

        using var qasm = new MemoryStream();
        using (var writer = new StreamWriter(qasm, leaveOpen: true)) report.Write(writer, request.Cancellation);
        return new()
        {
            ["qasm"] = qasm.ToArray(),
            ["document"] = report.ToJson(),
            ["converged"] = report.Converged,
            ["shots"] = report.Shots,
            ["warnings"] = report.Warnings,
        };
    }

    public static Reply Decode(Request request)
    {
        string PathOf(string part) => request.Text($"{part}_file") ?? $"({part})";
        string? TextOf(string part) => request[$"{part}_file"] is null ? request.RequiredText(part) : null;
        SolveOptions Setting(string key) => request[key] is { } value
            ? Settings.Find(key)!.With(new SolveOptions(), value.ToString())
            : new SolveOptions();

        var report = DecodeReport.Run(new DecodeRequest(PathOf("manifest"), PathOf("counts"))
        {
            ManifestText = TextOf("manifest"),
            CountsText = TextOf("counts"),
            BitOrder = request.Text("bit_order"),
            Shots = Setting("shots").Shots,
            Confidence = Setting("confidence").Confidence,
            AllNodes = request.Switch("all_nodes") ?? false,
        });
        return new() { ["document"] = report.ToJson(), ["warnings"] = report.Solution.Warnings };
    }

    public static Reply Estimate(Request request)
    {
        bool emulate = request.Switch("emulate") ?? false;
        var report = CostReport.Run(RequestedProblem.Of(request), emulate, request.Progress, request.Cancellation);
        return new()
        {
            ["document"] = report.ToJson(),
            ["logical_counts"] = request.Switch("logical_counts") == true ? report.ToLogicalCounts() : null,
            ["warnings"] = report.Warnings,
        };
    }

    /// <summary>Runs a command that takes no problem, with the words of its command line.</summary>
    public static Reply InTool(string command, Request request)
    {
        using StringWriter output = new(), error = new();
        var terminal = new Terminal(output, error, request.Cancellation) { Listener = request.Progress };
        int exit = Program.Run([command, .. request.Texts("arguments") ?? []], terminal);

        string message = error.ToString().Replace("caustic: ", "", StringComparison.Ordinal).Trim();
        return exit switch
        {
            ExitCode.Done or ExitCode.NotConverged => new() { ["output"] = output.ToString() },
            ExitCode.Refused => throw new ProblemException(null, message),
            _ => throw new IOException(message),
        };
    }

    private static OutputFile? PictureOf(Request request, ProblemFile file) =>
        PictureFiles.Of(new Outputs(file.Inputs, request.Cancellation), request.Text("plot"))?.Plot;
}
