namespace Caustic.Formulas.Evaluation;

/// <summary>A user's delegate inside a formula. Its derivatives are central differences.</summary>
internal sealed class DelegateFunction(Func<ReadOnlySpan<double>, double> function, double step = 1e-6) : IOpaqueFunction
{
    public string Name => "delegate";
    public bool MayJump => true;

    public double Evaluate(ReadOnlySpan<double> arguments) => function(arguments);

    // Each further derivative needs a longer step, to stay above the rounding of the one before.
    public Expr Derivative(int index, Expr[] arguments) =>
        Algebra.Call(new DelegateFunction(at => Slope(index, at), 100 * step), arguments);

    private double Slope(int index, ReadOnlySpan<double> at)
    {
        Span<double> moved = at.Length <= 256 ? stackalloc double[at.Length] : new double[at.Length];
        at.CopyTo(moved);
        double delta = step * Math.Max(1, Math.Abs(at[index]));
        moved[index] = at[index] + delta;
        double above = function(moved);
        moved[index] = at[index] - delta;
        return (above - function(moved)) / (2 * delta);
    }
}
