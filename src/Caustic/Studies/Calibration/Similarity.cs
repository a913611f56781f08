using System.Globalization;
using System.Text.RegularExpressions;
using static System.FormattableString;

namespace Caustic.Studies.Calibration;

/// <summary>
/// A change of variables that keeps the form of the equation: x′_k = Lengths_k · x_Order(k) + Shifts_k, t′ = Time · t
/// and S′ = Value · S. Then H′ = (Value/Time) · H. A negative length mirrors its axis.
/// </summary>
/// <remarks>Arrays stay as they are, so a problem that has one must be neither mirrored nor permuted.</remarks>
internal sealed partial record Similarity(int[] Order, double[] Lengths, double[] Shifts, double Time, double Value)
{
    /// <summary>From rounding: what the changed formulas lose, relative to the size of S.</summary>
    private const double Rounding = 1e-12;

    private int[] Axes => [.. Enumerable.Range(0, Order.Length)];

    public static Similarity Identity(int dimension) =>
        new([.. Enumerable.Range(0, dimension)], [.. Enumerable.Repeat(1.0, dimension)], new double[dimension], 1, 1);

    public ProblemText Apply(ProblemText problem)
    {
        double[] firstCorner = Forward(problem.Lower);
        double[] secondCorner = Forward(problem.Upper);
        double Viscosity(int k) => problem.Viscosity[Order[k]] * Lengths[k] * Lengths[k] / Time;
        return problem with
        {
            Hamiltonian = Changed(problem.Hamiltonian, Value / Time)!,
            Initial = Changed(problem.Initial, Value),
            Floor = Changed(problem.Floor, Value),
            Region = Changed(problem.Region, factor: 1),
            Obstacle = Changed(problem.Obstacle, factor: 1),
            Sources = Array.ConvertAll(problem.Sources, Forward),
            Points = Array.ConvertAll(problem.Points, Forward),
            Time = Time * problem.Time,
            Viscosity = problem.Viscosity.Length == 0 ? [] : Array.ConvertAll(Axes, Viscosity),
            Lower = [.. firstCorner.Zip(secondCorner, Math.Min)],
            Upper = [.. firstCorner.Zip(secondCorner, Math.Max)],
            Boundaries = Array.ConvertAll(Order, axis => problem.Boundaries[axis]),
            Tolerance = Value * problem.Tolerance,
        };
    }

    public Answers Apply(Answers answers)
    {
        Known Scaled(Known known, double unit) => known.Plus(new Known(0, Rounding)).Times(unit);
        Known[] Gradient(Known[] old) => Array.ConvertAll(Axes, k => Scaled(old[Order[k]], Value / Lengths[k]));
        Known[] Position(Known[] old) => Array.ConvertAll(
            Axes, k => Scaled(old[Order[k]], Lengths[k]).Plus(new Known(Shifts[k], 0)));
        Answers moved = answers with
        {
            Origins = Array.ConvertAll(answers.Origins, Position),
            Sensitivities = Array.ConvertAll(answers.Sensitivities, known => Scaled(known, Value)),
            Gradients = Array.ConvertAll(answers.Gradients, Gradient),
            ValueAt = x => answers.ValueAt(Backward(x)),
            DerivativeAt = (x, k) => Scaled(answers.DerivativeAt(Backward(x), Order[k]), Value / Lengths[k]),
        };
        return moved.WithValues(value => Scaled(value, Value));
    }

    [GeneratedRegex(@"\b(?:t|([xp])(\d*))\b")]
    private static partial Regex Variable();

    private double[] Forward(double[] x) => Array.ConvertAll(Axes, k => Lengths[k] * x[Order[k]] + Shifts[k]);

    private double[] Backward(double[] x) =>
        [.. Axes.Select(axis => Array.IndexOf(Order, axis)).Select(k => (x[k] - Shifts[k]) / Lengths[k])];

    /// <summary>A multiple of the formula, in the new variables.</summary>
    private string? Changed(string? formula, double factor)
    {
        if (formula is null) return null;
        string changed = Variable().Replace(formula, OldVariable);
        return factor == 1 ? changed : Invariant($"{factor}*({changed})");
    }

    private string OldVariable(Match variable)
    {
        if (variable.Value == "t") return Time == 1 ? "t" : Invariant($"(t/{Time})");

        Func<int, string> component = variable.Groups[1].Value == "x" ? OldCoordinate : OldMomentum;
        string index = variable.Groups[2].Value;
        if (index != "") return component(int.Parse(index, CultureInfo.InvariantCulture) - 1);
        return Order.Length == 1 ? component(0) : $"[{string.Join(", ", Axes.Select(component))}]";
    }

    private string OldCoordinate(int axis)
    {
        int k = Array.IndexOf(Order, axis);
        string shifted = Shifts[k] == 0 ? $"x{k + 1}" : Invariant($"(x{k + 1} - {Shifts[k]})");
        return Lengths[k] == 1 ? shifted : Invariant($"({shifted}/{Lengths[k]})");
    }

    private string OldMomentum(int axis)
    {
        int k = Array.IndexOf(Order, axis);
        return Lengths[k] == Value ? $"p{k + 1}" : Invariant($"({Lengths[k] / Value}*p{k + 1})");
    }
}
