using System.CommandLine;
using Caustic.Cli.Commands;
using Caustic.Engines.Quantum.Digital;

namespace Caustic.Cli;

internal static class Program
{
    private const string Purpose = "Solves Hamilton-Jacobi equations with a convex Hamiltonian.";

    /// <summary>Every command, in the order of the help.</summary>
    public static Command Root(Terminal terminal) => new RootCommand(Purpose)
    {
        new NewCommand(terminal),
        new CheckCommand(terminal),
        new SolveCommand(terminal),
        new QueryCommand(terminal),
        new SimulateCommand(terminal),
        new CompareCommand(terminal),
        new ConvergeCommand(terminal),
        new CalibrateCommand(terminal),
        new CircuitCommand(terminal),
        new DecodeCommand(terminal),
        new EstimateCommand(terminal),
    };

    /// <summary>Runs one command line, and turns whatever stops it into a message and an exit code.</summary>
    public static int Run(string[] args, Terminal terminal)
    {
        try
        {
            var parsing = new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false };
            ParseResult parsed = Root(terminal).Parse(args.Length == 0 ? ["--help"] : args, parsing);
            Usage.Check(parsed, args);

            int code = parsed.Invoke(new InvocationConfiguration
            {
                Output = terminal.Out,
                Error = terminal.Error,
                EnableDefaultExceptionHandler = false,
            });
            terminal.Out.Flush();
            return code;
        }
        catch (Exception fault)
        {
            terminal.Fail(MessageOf(fault));
            return ExitCode.Of(fault);
        }
    }

    private static int Main(string[] args)
    {
        MpiWorld? world;
        try
        {
            world = AsksForMpi(args) ? MpiWorld.TryJoin() : null;
        }
        catch (Exception fault) when (fault is ProblemException or IOException)
        {
            Terminal.OfConsole().Fail(fault.Message);
            return ExitCode.Of(fault);
        }

        int code = Run(args, Terminal.OfConsole());
        world?.Leave(refused: code == ExitCode.Refused);
        return code;
    }

    /// <summary>Read before the parser, so that a rank with a bad command line still tells the others.</summary>
    public static bool AsksForMpi(string[] args)
    {
        string[] words = [.. args.SelectMany(arg => arg.StartsWith("--", StringComparison.Ordinal)
            ? arg.Split(['=', ':'], count: 2)
            : [arg])];
        int flag = Array.LastIndexOf(words, "--mpi");
        return flag >= 0 && !"false".Equals(words.ElementAtOrDefault(flag + 1), StringComparison.OrdinalIgnoreCase);
    }

    private static string MessageOf(Exception fault) => fault switch
    {
        ProblemException or IOException => fault.Message,
        OperationCanceledException => Signals.StoppedMessage,
        OutOfMemoryException => "The memory ran out. Loosen the tolerance, or pin fewer nodes.",
        _ => $"This is a fault in Caustic. Please report it with the problem file.\n{fault}",
    };
}
