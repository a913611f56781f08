namespace Caustic.Engines.Quantum.Resources;

/// <summary>How far a row can be trusted.</summary>
internal enum CostKind
{
    /// <summary>Counted, for the circuit that would be written.</summary>
    Exact,

    /// <summary>The true figure is at most this.</summary>
    Bound,

    /// <summary>A lemma or a forecast, with its constant set to 1.</summary>
    Scaling,
}

/// <summary>A line of the bill.</summary>
/// <param name="Name">Words joined by dots.</param>
/// <param name="Value">Not finite where no double holds it.</param>
/// <param name="Log10">Its logarithm, which a double holds far longer.</param>
/// <param name="Kind">How far it can be trusted.</param>
/// <param name="Note">What it is, or its formula.</param>
internal sealed record CostRow(string Name, double Value, double Log10, CostKind Kind, string Note)
{
    /// <summary>e^700 is near the largest double.</summary>
    private const double MaxLog = 700;

    public static CostRow Of(string name, double value, CostKind kind, string note)
    {
        value = OverflowAsInfinity(value);
        return new(name, value, Math.Log10(value), kind, note);
    }

    /// <summary>A scaling, from its natural logarithm.</summary>
    public static CostRow OfLog(string name, double log, string note)
    {
        bool fitsDouble = Math.Abs(log) < MaxLog || double.IsNegativeInfinity(log);
        return new(name, fitsDouble ? Math.Exp(log) : double.NaN, log / Math.Log(10), CostKind.Scaling, note);
    }

    /// <summary>A count that has overflowed turns to NaN when it is multiplied by 0.</summary>
    public static double OverflowAsInfinity(double count) => double.IsNaN(count) ? double.PositiveInfinity : count;
}
