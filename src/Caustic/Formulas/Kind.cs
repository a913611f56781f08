namespace Caustic.Formulas;

/// <summary>
/// The kinds of variable. Each means one thing; anything else that a formula needs is a named symbol.
/// </summary>
[Flags]
internal enum Kind
{
    None = 0,

    /// <summary>Time.</summary>
    T = 1,

    /// <summary>Position.</summary>
    X = 2,

    /// <summary>Momentum, which stands for ∇S.</summary>
    P = 4,

    /// <summary>Velocity, in a Lagrangian.</summary>
    V = 8,

    /// <summary>The ancilla's coordinate.</summary>
    Xi = 16,

    /// <summary>A coordinate of the control, which minimises the cost.</summary>
    Control = 32,

    /// <summary>The variable of a Fourier symbol.</summary>
    Wavenumber = 64,

    /// <summary>The end of a straight segment that starts at x.</summary>
    SegmentEnd = 128,

    /// <summary>A temporary with a name of its own: see <see cref="Expr.Symbol"/>.</summary>
    Symbol = 256,
}
