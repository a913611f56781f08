using System.CommandLine;
using Caustic.Cli.Commands;
using Caustic.Engines.Quantum.Digital;
using Caustic.Formulas.Syntax;

namespace Caustic.Cli;

/// <summary>What the tool's exit code says.</summary>
internal static class ExitCode
{
    public const int Done = 0, Failure = 1, Refused = 2, NotConverged = 3, Interrupted = 130;
}

internal static class Program
{
    /// <summary>Every command, in the order of the help.</summary>
    public static Command Root(Terminal terminal) => new RootCommand("Solves Hamilton-Jacobi equations with a convex Hamiltonian.")
    {
        NewCommand.Create(terminal),
        CheckCommand.Create(terminal),
        SolveCommand.Create(terminal),
        CompareCommand.Create(terminal),
        ConvergeCommand.Create(terminal),
        CalibrateCommand.Create(terminal),
        CircuitCommand.Create(terminal),
        DecodeCommand.Create(terminal),
        EstimateCommand.Create(terminal),
    };

    /// <summary>Runs one command line, and turns whatever stops it into a message and an exit code.</summary>
    public static int Run(string[] args, Terminal terminal)
    {
        try
        {
            ParseResult parsed = Root(terminal).Parse(args is [] ? ["--help"] : args,
                new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
            if (parsed.Errors.Count > 0 || TakesFlagForName(parsed, args)) throw UsageFault(parsed, args);
            int code = parsed.Invoke(new() { Output = terminal.Out, Error = terminal.Error, EnableDefaultExceptionHandler = false });
            terminal.Out.Flush();
            return code;
        }
        catch (Exception fault)
        {
            var (code, message) = fault switch
            {
                ProblemException => (ExitCode.Refused, fault.Message),
                OperationCanceledException => (ExitCode.Interrupted, "Stopped."),
                IOException => (ExitCode.Failure, fault.Message),
                OutOfMemoryException => (ExitCode.Failure, "The memory ran out. Loosen the tolerance, or pin fewer nodes."),
                _ => (ExitCode.Failure, $"This is a fault in Caustic. Please report it with the problem file.\n{fault}"),
            };
            terminal.Fail(message);
            return code;
        }
    }

    private static int Main(string[] args)
    {
        var ranks = args.Contains("--mpi") ? MpiWorld.TryJoin() : null;
        int code = Run(args, Terminal.OfConsole());
        ranks?.Leave(refused: code == ExitCode.Refused);
        return code;
    }

    /// <summary>The parser takes a mistyped flag for a file's name, and blames what follows if anything does.</summary>
    private static bool TakesFlagForName(ParseResult parsed, string[] args) =>
        !args.Contains("--") && parsed.CommandResult.Tokens.Any(token => LooksLikeFlag(token.Value));

    private static bool LooksLikeFlag(string word) => word is ['-', '-' or (>= 'a' and <= 'z'), ..];

    private static ProblemException UsageFault(ParseResult parsed, string[] args)
    {
        Command command = parsed.CommandResult.Command;
        string[] flags = ["--help", .. command.Options.Select(option => option.Name)];
        string? mistyped = parsed.CommandResult.Tokens.Select(token => token.Value).Concat(parsed.UnmatchedTokens)
            .FirstOrDefault(LooksLikeFlag);
        string cause = command.Subcommands.Count > 0 && args is [[not '-', ..] word, ..]
            ? $"Unknown command '{word}'; " + (File.Exists(word) ? $"try `caustic solve {word}`."
                : $"the nearest is '{Spelling.Nearest(word, command.Subcommands.Select(known => known.Name))}'.")
            : mistyped is not null ? $"Unknown flag '{mistyped}'; the nearest is '{Spelling.Nearest(mistyped.Split('=')[0], flags)}'."
            : parsed.Errors[0].Message;
        return new ProblemException(null, $"{cause} See `caustic {(command is RootCommand ? "" : command.Name + " ")}--help`.");
    }
}
