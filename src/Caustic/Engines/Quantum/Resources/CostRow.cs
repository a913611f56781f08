namespace Caustic;

/// <summary>How far a row can be trusted.</summary>
public enum CostKind
{
    /// <summary>Counted, for the circuit that would be written.</summary>
    Exact,

    /// <summary>The true figure is at most this.</summary>
    Bound,

    /// <summary>A lemma or a forecast, with its constant set to 1.</summary>
    Scaling,
}

/// <summary>A line of the bill.</summary>
public sealed record CostRow
{
    /// <summary>e^700 is near the largest double.</summary>
    private const double MaxLog = 700;

    internal CostRow(string name, double value, double log10, CostKind kind, string note) =>
        (Name, Value, Log10, Kind, Note) = (name, value, log10, kind, note);

    /// <summary>Words joined by dots.</summary>
    public string Name { get; internal init; }

    /// <summary>Not finite where no double holds it.</summary>
    public double Value { get; internal init; }

    /// <summary>Its logarithm, which a double holds far longer.</summary>
    public double Log10 { get; internal init; }

    /// <summary>How far it can be trusted.</summary>
    public CostKind Kind { get; internal init; }

    /// <summary>What it is, or its formula.</summary>
    public string Note { get; internal init; }

    internal static CostRow Of(string name, double value, CostKind kind, string note)
    {
        value = OverflowAsInfinity(value);
        return new(name, value, Math.Log10(value), kind, note);
    }

    /// <summary>A scaling, from its natural logarithm.</summary>
    internal static CostRow OfLog(string name, double log, string note)
    {
        bool fitsDouble = Math.Abs(log) < MaxLog || double.IsNegativeInfinity(log);
        return new(name, fitsDouble ? Math.Exp(log) : double.NaN, log / Math.Log(10), CostKind.Scaling, note);
    }

    /// <summary>A count that has overflowed turns to NaN when it is multiplied by 0.</summary>
    internal static double OverflowAsInfinity(double count) => double.IsNaN(count) ? double.PositiveInfinity : count;
}
