using Caustic.Formulas;

namespace Caustic.Models.Controls;

/// <summary>
/// Builds a set of controls as a product of intervals, balls and lines, and hands out their
/// variables.
/// </summary>
internal sealed class ControlSetBuilder
{
    private readonly List<ControlCoordinate> coordinates = [];

    public ControlCoordinate[] Build() => [.. coordinates];

    public Expr Add(ControlCoordinate coordinate)
    {
        coordinates.Add(coordinate);
        return Expr.Control(coordinates.Count - 1);
    }

    public Expr AddInterval(double lower, double upper) => Add(ControlCoordinate.Interval(lower, upper));

    /// <summary>
    /// Unbounded controls. The range to sample is a placeholder, which a scheme fits to the
    /// problem.
    /// </summary>
    public Expr[] AddFree(int count)
    {
        var variables = new Expr[count];
        for (int j = 0; j < count; j++) variables[j] = Add(ControlCoordinate.Free(1));
        return variables;
    }

    /// <summary>The unit ball in spherical coordinates; in one dimension, a radius with a sign.</summary>
    /// <param name="dimension">Of the ball.</param>
    /// <param name="hasLinearCost">
    /// Whether the cost is linear in the radius, so that a signed one is an interval.
    /// </param>
    public (Expr Radius, Expr[] Direction) AddBall(int dimension, bool hasLinearCost)
    {
        if (dimension == 1)
        {
            ControlShape shape = hasLinearCost ? ControlShape.Interval : ControlShape.Radius;
            return (Add(new ControlCoordinate(shape, -1, 1)), [1]);
        }

        var direction = new Expr[dimension];
        Expr sines = 1;
        for (int k = 0; k < dimension - 1; k++)
        {
            bool isAzimuth = k == dimension - 2;
            Expr angle = Add(new ControlCoordinate(ControlShape.Angle, 0, isAzimuth ? 2 * Math.PI : Math.PI));
            direction[k] = sines * Algebra.Apply(Op.Cos, angle);
            sines *= Algebra.Apply(Op.Sin, angle);
        }
        direction[^1] = sines;
        return (Add(new ControlCoordinate(ControlShape.Radius, 0, 1)), direction);
    }
}
