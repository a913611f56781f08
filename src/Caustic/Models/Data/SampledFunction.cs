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
    /// <summary>
    /// The lower faces of the cells, if this is a <see cref="CellArray"/>. Its arguments are then their indices.
    /// </summary>
    public Grid? Cells { get; init; }

    /// <summary>The cells that it outlines, if this is a <see cref="CellOutline"/>.</summary>
    public CellSet? Outlined { get; init; }

    public bool HasBounds => true;

    /// <summary>A derivative jumps from cell to cell.</summary>
    public bool MayJump => DerivedAxes != 0 || Cells is not null;

    /// <summary>Sampled initial data: continued linearly outside the box. They may be +∞.</summary>
    public static Expr OfInitial(SampledData samples, Problem problem, string key) =>
        Build("initial", key, samples, problem, isInitial: true);

    /// <summary>A [data] array: continued by its edge value.</summary>
    public static Expr OfData(string name, SampledData data, Problem problem, string? key = null) =>
        Build(name, key ?? $"data.{name}", data, problem, isInitial: false);

    public double Evaluate(ReadOnlySpan<double> arguments) =>
        Multilinear.At(Grid, Values, arguments, ContinuesLinearly, DerivedAxes);

    public bool TryEvaluateBlock(ReadOnlySpan<double> memory, ReadOnlySpan<int> starts, Span<double> results)
    {
        if (ContinuesLinearly || DerivedAxes != 0 || !MultilinearBlock.Suits(Grid)) return false;
        MultilinearBlock.At(Grid, Values, memory, starts, results);
        return true;
    }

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
        IReadOnlyList<int> shape = ShapeOf(data, variables.Length);
        RequireMatchingAxes(shape, variables, key, canNameAxes: !isInitial);
        RequireCorner(data.Lower, shape.Count, key);
        RequireCorner(data.Upper, shape.Count, key);

        double[] values = data.Samples.Items;
        Axis[] axes = [.. variables.Select((variable, k) => AxisFor(variable, k, shape[k], key, data, problem))];
        RequireFinite(values, new Grid(axes), key, allowsInfinity: isInitial);

        // The function does not vary along an axis with one sample.
        int[] kept = [.. Enumerable.Range(0, shape.Count).Where(k => shape[k] > 1)];
        if (kept.Length == 0) return values[0];
        var grid = new Grid(Array.ConvertAll(kept, k => axes[k]));
        variables = Array.ConvertAll(kept, k => variables[k]);
        return data.Cells
            ? CellArray.Of(name, grid, values, variables)
            : Algebra.Call(new SampledFunction(name, grid, values, isInitial), variables);
    }

    /// <summary>An axis of length 1 stays only if it is named, or is a layer of cells that the domain needs.</summary>
    private static IReadOnlyList<int> ShapeOf(SampledData data, int variables)
    {
        IReadOnlyList<int> shape = data.Samples.Shape;
        bool isMeant = shape.Count == variables && (data.Axes.Count > 0 || data.Cells);
        return isMeant ? shape : [.. shape.Where(length => length != 1)];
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
        if (shape.Count == 0 || shape.Contains(0))
            throw new ProblemException(key, "The array needs at least two samples. A number belongs in [parameters].");
        if (shape.Count != variables.Length)
        {
            string remedy = canNameAxes ? " Name its axes, as in axes = [\"t\", \"x\"]." : "";
            throw new ProblemException(key,
                $"The array has {shape.Count} axes (shape {string.Join("×", shape)}), but {variables.Length} "
                + $"are needed, for {string.Join<Expr>(", ", variables)}.{remedy}");
        }
        if (variables.Distinct().Count() < variables.Length)
            throw new ProblemException(key, "An axis is named twice. Name each once.");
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
        return data.Cells
            ? new Axis(lower, (upper - lower) / samples, samples, spansPeriod)
            : Axis.Over(lower, upper, samples, spansPeriod);
    }

    /// <summary>The problem's own range of a variable; NaN for a position if there is no box.</summary>
    private static (double Start, double End) ExtentOf(Expr variable, Problem problem)
    {
        if (variable.Has(Kind.T)) return (0, problem.Time);
        Domain domain = problem.Domain;
        return domain.HasBox ? (domain.Lower[variable.Index], domain.Upper[variable.Index]) : (double.NaN, double.NaN);
    }
}
