using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Intervals;

namespace Caustic.Models.Data;

/// <summary>
/// The multilinear interpolant of samples, or its derivative along the axes whose bits are set in <c>DerivedAxes</c>.
/// </summary>
internal sealed record SampledFunction(
    string Name, Grid Grid, double[] Values, bool ContinuesLinearly, int DerivedAxes = 0) : IOpaqueFunction
{
    public bool HasBounds => true;

    /// <summary>A derivative jumps from cell to cell.</summary>
    public bool MayJump => DerivedAxes != 0;

    /// <summary>Sampled initial data: continued linearly outside the box. They may be +∞.</summary>
    public static Expr OfInitial(NumericArray samples, Problem problem, string key) =>
        Build("initial", key, new SampledData(samples), problem, isInitial: true);

    /// <summary>A [data] array: continued by its edge value.</summary>
    public static Expr OfData(string name, SampledData data, Problem problem) =>
        Build(name, $"data.{name}", data, problem, isInitial: false);

    public double Evaluate(ReadOnlySpan<double> arguments) =>
        Multilinear.At(Grid, Values, arguments, ContinuesLinearly, DerivedAxes);

    public double? SpacingAlong(int index) => Grid.Axes[index].Spacing;

    public Interval Range(ReadOnlySpan<Interval> arguments) => SampledRange.Of(this, arguments);

    /// <summary>Within a cell it is linear along each axis, so a second derivative along one is 0.</summary>
    public Expr Derivative(int index, Expr[] arguments)
    {
        int bit = 1 << index;
        if ((DerivedAxes & bit) != 0) return Expr.Zero;
        return Algebra.Call(this with { DerivedAxes = DerivedAxes | bit }, arguments);
    }

    private static Expr Build(string name, string key, SampledData data, Problem problem, bool isInitial)
    {
        Expr[] variables = VariablesOf(data, problem.Domain, key);

        // A single row or column, as a CSV file gives it, is a vector.
        IReadOnlyList<int> shape = data.Samples.Shape;
        if (variables.Length == 1 && shape is [1, _] or [_, 1]) shape = [data.Samples.Items.Length];
        RequireMatchingAxes(shape, variables, key, canNameAxes: !isInitial);
        RequireCorner(data.Lower, shape.Count, key);
        RequireCorner(data.Upper, shape.Count, key);

        var grid = new Grid([.. variables.Select((variable, k) => AxisFor(variable, k, shape[k], key, data, problem))]);
        RequireFinite(data.Samples.Items, grid, key, allowsInfinity: isInitial);
        return Algebra.Call(new SampledFunction(name, grid, data.Samples.Items, isInitial), variables);
    }

    /// <summary>
    /// The variable of each of the array's axes. Unless they are named, they are those of the domain.
    /// </summary>
    private static Expr[] VariablesOf(SampledData data, Domain domain, string key)
    {
        if (data.Axes.Count == 0) return Expr.Vector(Kind.X, domain.Dimension);

        var reader = new FormulaReader(domain.Dimension, []);
        var variables = new List<Expr>();
        foreach (string axis in data.Axes)
        {
            Expr variable = reader.Read(axis, Kind.T | Kind.X, key);
            if (variable.Op != Op.Variable)
            {
                throw new ProblemException(key,
                    $"'{axis}' is not an axis. Use t, x, y, z or x1 … x{domain.Dimension}.");
            }
            variables.Add(variable);
        }
        return [.. variables];
    }

    private static void RequireMatchingAxes(IReadOnlyList<int> shape, Expr[] variables, string key, bool canNameAxes)
    {
        if (shape.Count != variables.Length)
        {
            string remedy = canNameAxes ? " Name its axes, as in axes = [\"t\", \"x\"]." : "";
            throw new ProblemException(key,
                $"The array has {shape.Count} axes (shape {string.Join("×", shape)}), but {variables.Length} "
                + $"are needed, for {string.Join<Expr>(", ", variables)}.{remedy}");
        }
        if (variables.Distinct().Count() < variables.Length)
            throw new ProblemException(key, "An axis is named twice. Name each once.");
        if (shape.Any(length => length < 2))
            throw new ProblemException(key, "The array needs at least two samples along each axis.");
    }

    /// <summary>A corner may be left out.</summary>
    private static void RequireCorner(IReadOnlyList<double> corner, int axes, string key)
    {
        if (corner.Count != 0 && corner.Count != axes)
            throw new ProblemException(key, $"lower and upper need one number for each of the array's {axes} axes.");
    }

    private static void RequireFinite(double[] samples, Grid grid, string key, bool allowsInfinity)
    {
        bool IsAllowed(double value) => double.IsFinite(value) || (allowsInfinity && double.IsPositiveInfinity(value));
        int fault = Array.FindIndex(samples, value => !IsAllowed(value));
        if (fault < 0) return;

        string index = string.Join(", ", Enumerable.Range(0, grid.Dimension).Select(k => grid.IndexAlong(fault, k)));
        throw new ProblemException(key,
            $"The array holds {samples[fault]} at index [{index}]. Fill it with a finite number.");
    }

    private static Axis AxisFor(Expr variable, int k, int samples, string key, SampledData data, Problem problem)
    {
        var (start, end) = ExtentOf(variable, problem);
        double lower = data.Lower.Count > 0 ? data.Lower[k] : start;
        double upper = data.Upper.Count > 0 ? data.Upper[k] : end;
        bool hasFiniteEnds = lower < upper && double.IsFinite(upper - lower);
        if (!hasFiniteEnds)
        {
            throw new ProblemException(key,
                $"The array's axis {variable} needs finite ends, lower below upper. Give both.");
        }

        bool isPeriodicAxis = variable.Has(Kind.X) && problem.Domain.BoundaryOf(variable.Index) == Boundary.Periodic;
        bool spansPeriod = isPeriodicAxis && lower == start && upper == end;
        return Axis.Over(lower, upper, samples, spansPeriod);
    }

    /// <summary>The problem's own range of a variable; NaN for a position if there is no box.</summary>
    private static (double Start, double End) ExtentOf(Expr variable, Problem problem)
    {
        if (variable.Has(Kind.T)) return (0, problem.Time);
        Domain domain = problem.Domain;
        return domain.HasBox ? (domain.Lower[variable.Index], domain.Upper[variable.Index]) : (double.NaN, double.NaN);
    }
}
