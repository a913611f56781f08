namespace Caustic.Formulas.Evaluation;

/// <summary>A user's delegate inside a formula. Its derivatives are central differences.</summary>
internal sealed class DelegateFunction(
    Func<ReadOnlySpan<double>, double> function, double relativeStep = DelegateFunction.FirstStep) : IOpaqueFunction
{
    /// <summary>From rounding: near ε^(1/3), which balances a central difference's truncation and rounding.</summary>
    private const double FirstStep = 1e-6;

    /// <summary>
    /// Empirical: each further derivative needs a longer step, to stay above the rounding of the last.
    /// </summary>
    private const double StepGrowth = 100;

    public string Name => "delegate";

    public bool MayJump => true;

    public double Evaluate(ReadOnlySpan<double> arguments) => function(arguments);

    public Expr Derivative(int index, Expr[] arguments)
    {
        var derivative = new DelegateFunction(at => CentralDifference(index, at), StepGrowth * relativeStep);
        return Algebra.Call(derivative, arguments);
    }

    private double CentralDifference(int index, ReadOnlySpan<double> at)
    {
        bool fitsOnStack = at.Length <= Evaluator.MaxStackArguments;
        Span<double> moved = fitsOnStack ? stackalloc double[at.Length] : new double[at.Length];
        at.CopyTo(moved);
        double step = relativeStep * Math.Max(1, Math.Abs(at[index]));

        moved[index] = at[index] + step;
        double above = function(moved);
        moved[index] = at[index] - step;
        double below = function(moved);
        return (above - below) / (2 * step);
    }
}
