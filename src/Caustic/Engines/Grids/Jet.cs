namespace Caustic.Engines.Grids;

/// <summary>S and its derivatives at a point. The value is +∞ where no path arrives.</summary>
/// <param name="Value">S.</param>
/// <param name="Gradient">∇S; on a kink, that of one side.</param>
/// <param name="Hessian">In C order; empty unless asked for.</param>
internal sealed record Jet(double Value, double[] Gradient, double[] Hessian)
{
    /// <summary>An error in the value that refining would not show, such as what a search left.</summary>
    public double ResidualError { get; init; }

    /// <summary>The same for each component of the gradient, and then for each entry of the Hessian.</summary>
    public double[] DerivativeResiduals { get; init; } = [];

    /// <summary>
    /// The errors of reading the value, and then each component of the gradient, off the grid. They fall as it is
    /// refined, and no change from run to run is taken as less.
    /// </summary>
    public double[] ReadingErrors { get; init; } = [];

    /// <summary>False if this point was found from the formulas alone, though the scheme's others may not be.</summary>
    public bool UsesNodes { get; init; } = true;

    /// <summary>
    /// How far above this the next best branch of S lies, and that branch's gradient. When the gap is within the error,
    /// the point is on a kink for all that is known, and no tolerance holds for its gradient.
    /// </summary>
    public (double Gap, double[] Gradient)? Rival { get; init; }

    /// <summary>
    /// Why the value is NaN, as a code for programs and a sentence. The solve then does not converge, and warns so.
    /// </summary>
    public (string Code, string Reason)? Failure { get; init; }

    /// <summary>The answer at a point where a scheme has no number, and cannot show that no path arrives.</summary>
    public static Jet Failed(int dimension, string code, string reason)
    {
        double[] gradient = [.. Enumerable.Repeat(double.NaN, dimension)];
        double[] hessian = [.. Enumerable.Repeat(double.NaN, dimension * dimension)];
        return new Jet(double.NaN, gradient, hessian) { Failure = (code, reason) };
    }
}
