using Caustic.Formulas.Syntax;

namespace Caustic.Native;

/// <summary>Every request, by the name in its "command". docs/c-interface.md lists their entries.</summary>
internal static class Commands
{
    private static readonly Dictionary<string, Func<Request, Reply>> All = new()
    {
        ["solve"] = ProblemCommands.Solve,
        ["check"] = ProblemCommands.Check,
        ["compare"] = ProblemCommands.Compare,
        ["converge"] = ProblemCommands.Converge,
        ["circuit"] = ProblemCommands.Circuit,
        ["decode"] = ProblemCommands.Decode,
        ["estimate"] = ProblemCommands.Estimate,
        ["new"] = request => ProblemCommands.InTool("new", request),
        ["calibrate"] = request => ProblemCommands.InTool("calibrate", request),
        ["load"] = StoredCommands.Load,
        ["store"] = StoredCommands.Store,
        ["save"] = StoredCommands.Save,
        ["query"] = StoredCommands.Query,
        ["simulate"] = StoredCommands.Simulate,
        ["result"] = request => new() { ["document"] = request.Answer.ToJson() },
        ["inputs"] = SolutionCommands.Inputs,
        ["points"] = SolutionCommands.Points,
        ["field"] = SolutionCommands.Field,
        ["source"] = SolutionCommands.Source,
        ["state"] = SolutionCommands.State,
        ["sensitivity"] = SolutionCommands.Sensitivity,
        ["table"] = SolutionCommands.Table,
        ["plot"] = SolutionCommands.Plot,
    };

    public static IEnumerable<string> Names => All.Keys;

    public static Reply Run(Request request)
    {
        string name = request.RequiredText("command");
        if (All.TryGetValue(name, out Func<Request, Reply>? command)) return command(request);
        throw new ProblemException("command", $"Unknown command; the nearest is '{Spelling.Nearest(name, Names)}'.");
    }
}
