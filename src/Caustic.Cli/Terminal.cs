using System.Text;
using Caustic.Engines.Quantum.Digital;
using Caustic.Files;

namespace Caustic.Cli;

/// <summary>
/// Where a command speaks: results go to <see cref="Out"/>, and progress and messages to <see cref="Error"/>.
/// </summary>
internal sealed class Terminal(TextWriter output, TextWriter error, CancellationToken cancellation = default)
{
    private const int DefaultWidth = 80;
    private const int OutputBufferSize = 1 << 14;

    private ProgressLine? progress;
    private bool hasPrinted;

    public TextWriter Out => IsSilent() ? TextWriter.Null : output;
    public TextWriter Error => error;

    /// <summary>Cancelled by Ctrl-C, or another signal to stop.</summary>
    public CancellationToken Cancellation => cancellation;

    /// <summary>Shows nothing until the work has lasted a while.</summary>
    public IProgress<SolveProgress> Progress =>
        Listener ?? (progress ??= new ProgressLine(error, ErrorWidth, IsSilent));

    /// <summary>Hears of progress in place of <see cref="Error"/>.</summary>
    public IProgress<SolveProgress>? Listener { get; init; }

    /// <summary>True on an MPI rank other than 0, which prints no results and writes no files.</summary>
    public Func<bool> IsSilent { get; set; } = () => false;

    /// <summary>The columns of the terminal behind each stream; 0 where output must be plain.</summary>
    public Func<int> OutWidth { get; init; } = () => 0;
    public Func<int> ErrorWidth { get; init; } = () => 0;

    public static Terminal OfConsole()
    {
        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        if (OperatingSystem.IsWindows()) Console.OutputEncoding = utf8;

        var output = new StreamWriter(StandardStream.OpenOutput(), utf8, OutputBufferSize);
        var error = TextWriter.Synchronized(new StreamWriter(StandardStream.OpenError(), utf8) { AutoFlush = true });
        return new Terminal(output, error, Signals.Listen(error))
        {
            IsSilent = () => MpiWorld.IsFollower,
            OutWidth = () => ConsoleWidth(Console.IsOutputRedirected),
            ErrorWidth = () => ConsoleWidth(Console.IsErrorRedirected),
        };
    }

    /// <summary>A user's text with nothing in it that a terminal would obey.</summary>
    public static string Printable(string text)
    {
        if (!text.Any(char.IsControl)) return text;
        return string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));
    }

    /// <summary>Prints a document of the plain values that <see cref="Json"/> takes.</summary>
    public void PrintJson(object document) => PrintJson(Json.Text(document));

    /// <summary>Prints a document that is JSON already.</summary>
    public void PrintJson(string json) => BeginOutput().Write(json);

    /// <summary>Prints a table, with a blank line between it and whatever came before.</summary>
    public void Print(TextTable table)
    {
        if (table.IsEmpty) return;
        if (hasPrinted) Out.WriteLine();

        int width = OutWidth();
        if (width > 0) table.WriteStyled(BeginOutput(), width);
        else table.WritePlain(BeginOutput());
    }

    public void Print(string line) => BeginOutput().WriteLine(Printable(line));

    public void Warn(IEnumerable<Warning> warnings)
    {
        foreach (Warning warning in warnings) Say($"warning: {warning.Message}");
    }

    /// <summary>A message that is not part of the result.</summary>
    public void Say(string message)
    {
        if (IsSilent()) return;
        BeginOutput().Flush();
        error.WriteLine(Printable(message));
    }

    public void Fail(string message)
    {
        progress?.Clear();
        IEnumerable<string> lines = message.Split('\n').Select(Printable);
        error.WriteLine($"caustic: {string.Join('\n', lines)}");
    }

    private static int ConsoleWidth(bool isRedirected)
    {
        bool refusesColour = !string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));
        bool isDumb = Environment.GetEnvironmentVariable("TERM") == "dumb";
        if (isRedirected || refusesColour || isDumb) return 0;

        int width = Console.WindowWidth;
        return width > 0 ? width : DefaultWidth;
    }

    private TextWriter BeginOutput()
    {
        progress?.Clear();
        hasPrinted = true;
        return Out;
    }
}
