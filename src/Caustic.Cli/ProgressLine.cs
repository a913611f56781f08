namespace Caustic.Cli;

/// <summary>
/// Progress on standard error: one line that is redrawn on a terminal, and elsewhere a plain line
/// every few seconds.
/// </summary>
/// <param name="writer">Standard error.</param>
/// <param name="width">The terminal's columns; 0 if there is none.</param>
/// <param name="isSilent">Whether to show nothing.</param>
/// <param name="clock">The time in milliseconds; by default the system's.</param>
internal sealed class ProgressLine(TextWriter writer, Func<int> width, Func<bool> isSilent, Func<long>? clock = null)
    : IProgress<SolveProgress>
{
    private const int QuietMilliseconds = 500;
    private const int RedrawMilliseconds = 100;
    private const int LogMilliseconds = 5000;
    private const int BarLength = 20;
    private const string EraseLine = "\r\e[K";

    private readonly Lock gate = new();
    private readonly long started = Now(clock);
    private long lastShown;
    private bool isDrawn;

    public void Report(SolveProgress value)
    {
        long elapsed = Now(clock) - started;
        bool isTooSoon = elapsed < QuietMilliseconds || elapsed < Volatile.Read(ref lastShown) + RedrawMilliseconds;
        if (isTooSoon || isSilent()) return;

        lock (gate)
        {
            int columns = width();
            bool isTerminal = columns > 0;
            if (!isTerminal && elapsed < lastShown + LogMilliseconds) return;
            lastShown = elapsed;
            isDrawn = isTerminal;

            double fraction = double.IsFinite(value.Fraction) ? Math.Clamp(value.Fraction, 0, 1) : 0;
            string text = $"{elapsed / 1000,3} s {100 * fraction,3:F0}%  {Terminal.Printable(value.Stage)}";
            if (isTerminal) Redraw(text, fraction, columns);
            else writer.WriteLine(text);
        }
    }

    public void Clear()
    {
        lock (gate)
        {
            if (isDrawn) writer.Write(EraseLine);
            isDrawn = false;
        }
    }

    private static long Now(Func<long>? clock) => clock?.Invoke() ?? Environment.TickCount64;

    /// <summary>The line stops short of the last column, since one that wraps cannot be erased.</summary>
    private void Redraw(string text, double fraction, int columns)
    {
        string bar = new string('━', (int)(fraction * BarLength)).PadRight(BarLength, '·');
        string line = $"{bar} {text}";
        writer.Write(EraseLine + line[..Math.Min(line.Length, columns - 1)]);
    }
}
