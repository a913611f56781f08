namespace Caustic.Cli;

/// <summary>Progress on standard error: one line that is redrawn on a terminal, and elsewhere a plain line every few seconds.</summary>
internal sealed class ProgressLine(TextWriter writer, Func<int> width, Func<bool> isSilent, Func<long>? clock = null)
    : IProgress<SolveProgress>
{
    private const int QuietMilliseconds = 500, RedrawMilliseconds = 100, LogMilliseconds = 5000, BarLength = 20;
    private const string Erase = "\r\e[K";

    private readonly Lock gate = new();
    private readonly long started = clock?.Invoke() ?? Environment.TickCount64;
    private long shown;
    private bool isDrawn;

    public void Report(SolveProgress value)
    {
        long elapsed = (clock?.Invoke() ?? Environment.TickCount64) - started;
        if (elapsed < QuietMilliseconds || elapsed < Volatile.Read(ref shown) + RedrawMilliseconds || isSilent()) return;
        lock (gate)
        {
            int columns = width();
            if (columns == 0 && elapsed < shown + LogMilliseconds) return;
            (shown, isDrawn) = (elapsed, columns > 0);
            double share = double.IsFinite(value.Fraction) ? Math.Clamp(value.Fraction, 0, 1) : 0;
            string text = $"{elapsed / 1000,3} s {100 * share,3:F0}%  {Terminal.Printable(value.Stage)}";
            if (isDrawn) text = $"{new string('━', (int)(share * BarLength)).PadRight(BarLength, '·')} {text}";
            writer.Write(isDrawn ? Erase + text[..Math.Min(text.Length, columns - 1)] : text + writer.NewLine);
        }
    }

    public void Clear()
    {
        lock (gate)
        {
            if (isDrawn) writer.Write(Erase);
            isDrawn = false;
        }
    }
}
