namespace Caustic.Formulas;

/// <summary>A function that has no formula: samples, a delegate or an integral. Many threads call it.</summary>
internal interface IOpaqueFunction
{
    string Name { get; }

    /// <summary>Whether it may be discontinuous.</summary>
    bool MayJump => false;

    double Evaluate(ReadOnlySpan<double> arguments);

    /// <summary>The partial derivative by one argument, at these arguments.</summary>
    Expr Derivative(int index, Expr[] arguments);
}
