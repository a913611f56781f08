using System.Runtime.InteropServices;
using System.Text;
using Caustic.Engines.Quantum.Digital;
using Caustic.Files;

namespace Caustic.Cli;

/// <summary>Where a command speaks: results go to <see cref="Out"/>, and progress and messages to <see cref="Error"/>.</summary>
internal sealed class Terminal(TextWriter output, TextWriter error, CancellationToken cancellation = default)
{
    /// <summary>Held for the life of the process: a registration that is collected stops handling its signal.</summary>
    private static PosixSignalRegistration[] signals = [];

    private ProgressLine? progress;
    private bool hasPrinted;

    public TextWriter Out => IsSilent() ? TextWriter.Null : output;
    public TextWriter Error => error;

    /// <summary>Cancelled by Ctrl-C.</summary>
    public CancellationToken Cancellation => cancellation;

    /// <summary>Shows nothing until the work has lasted a while.</summary>
    public IProgress<SolveProgress> Progress => progress ??= new ProgressLine(error, ErrorWidth, IsSilent);

    /// <summary>True on an MPI rank other than 0, which prints no results and writes no files.</summary>
    public Func<bool> IsSilent { get; set; } = () => false;

    /// <summary>The columns of the terminal behind each stream; 0 where output must be plain.</summary>
    public Func<int> OutWidth { get; init; } = () => 0;
    public Func<int> ErrorWidth { get; init; } = () => 0;

    public static Terminal OfConsole()
    {
        // The first signal stops the work cleanly, and a second one ends the process.
        var stop = new CancellationTokenSource();
        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = !stop.IsCancellationRequested;
            stop.Cancel();
        }
        signals = [PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop), PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop)];

        var utf8 = new UTF8Encoding(false);
        if (OperatingSystem.IsWindows()) Console.OutputEncoding = utf8;
        return new Terminal(new StreamWriter(Console.OpenStandardOutput(), utf8, 1 << 14),
            new StreamWriter(Console.OpenStandardError(), utf8) { AutoFlush = true }, stop.Token)
        {
            IsSilent = () => MpiWorld.IsFollower,
            OutWidth = () => Width(Console.IsOutputRedirected),
            ErrorWidth = () => Width(Console.IsErrorRedirected),
        };
    }

    /// <summary>A user's text with nothing in it that a terminal would obey.</summary>
    public static string Printable(string text) =>
        text.Any(char.IsControl) ? string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c)) : text;

    /// <summary>Prints a document of the plain values that <see cref="Json"/> takes.</summary>
    public void PrintJson(object document) => Begin().Write(Json.Text(document));

    /// <summary>Prints a table, with a blank line between it and whatever came before.</summary>
    public void Print(TextTable table)
    {
        if (table.IsEmpty) return;
        if (hasPrinted) Out.WriteLine();
        if (OutWidth() is > 0 and var width) table.WriteStyled(Begin(), width);
        else table.WritePlain(Begin());
    }

    public void Print(string line) => Begin().WriteLine(Printable(line));

    public void Warn(IEnumerable<Warning> warnings)
    {
        foreach (Warning warning in warnings) Say($"warning: {warning.Message}");
    }

    /// <summary>A message that is not part of the result.</summary>
    public void Say(string message)
    {
        if (IsSilent()) return;
        Begin().Flush();
        error.WriteLine(Printable(message));
    }

    public void Fail(string message)
    {
        progress?.Clear();
        error.WriteLine($"caustic: {string.Join('\n', message.Split('\n').Select(Printable))}");
    }

    private static int Width(bool redirected) =>
        redirected || Environment.GetEnvironmentVariable("NO_COLOR") is [_, ..] || Environment.GetEnvironmentVariable("TERM") == "dumb" ? 0
        : Console.WindowWidth is > 0 and var width ? width : 80;

    private TextWriter Begin()
    {
        progress?.Clear();
        hasPrinted = true;
        return Out;
    }
}
