using System.CommandLine;
using Caustic.Documents;
using Caustic.Files;
using static Caustic.Cli.Display;

namespace Caustic.Cli.Commands;

internal sealed class CheckCommand : Command
{
    private const int MaxFactLength = 2 * ProblemFacts.MaxFormulaLength;

    private readonly Terminal terminal;
    private readonly ProblemArguments arguments;

    public CheckCommand(Terminal terminal)
        : base("check", "Say what was understood, which engines apply and what they would cost, without solving.")
    {
        this.terminal = terminal;
        arguments = new ProblemArguments(this);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        var check = ProblemCheck.Run(arguments.Load(parsed), terminal.Cancellation);

        if (arguments.WantsJson(parsed)) terminal.PrintJson(check.ToJson());
        else Print(check);
        terminal.Warn(check.Warnings);

        if (check.Refusal is { } refusal) throw refusal;
        return ExitCode.Done;
    }

    private void Print(ProblemCheck check)
    {
        var facts = new TextTable(title: null);
        foreach ((string name, object? value) in check.Facts)
        {
            if (value is not null) facts.Add(name.Replace('_', ' '), TextFile.Excerpt(Show(value), MaxFactLength));
        }
        terminal.Print(facts);

        var engines = new TextTable(title: null, "engine", "applies", "expected cost, or why not");
        foreach (EngineVerdict verdict in check.Verdicts)
        {
            string name = Show(verdict.Engine) + (verdict.Engine == check.Chosen ? " (chosen)" : "");
            if (verdict.Refusal is { } refusal) engines.Add(name, "no", refusal.Reason);
            else engines.Add(name, "yes", verdict.Cost!);
        }
        terminal.Print(engines);
    }
}
