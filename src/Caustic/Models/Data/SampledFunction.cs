using Caustic.Formulas;
using Caustic.Numerics.Grids;

namespace Caustic.Models.Data;

/// <summary>Multilinear interpolation of samples, or its derivative along the axes whose bits are set in <c>Derived</c>.</summary>
internal sealed record SampledFunction(string Name, Grid Grid, double[] Values, bool ContinuesLinearly, int Derived = 0) : IOpaqueFunction
{
    /// <summary>Sampled initial data: continued linearly outside the box.</summary>
    public static Expr OfInitial(NumericArray samples, Problem problem, string key) =>
        Build("initial", key, new SampledData(samples), problem, isInitial: true);

    /// <summary>A [data] array: continued by its edge value.</summary>
    public static Expr OfData(string name, SampledData data, Problem problem) =>
        Build(name, $"data.{name}", data, problem, isInitial: false);

    public double Evaluate(ReadOnlySpan<double> arguments) => Interpolate(arguments, 0, 0);

    public Expr Derivative(int index, Expr[] arguments) =>
        (Derived >> index & 1) == 1 ? Expr.Zero : Algebra.Call(this with { Derived = Derived | 1 << index }, arguments);

    private double Interpolate(ReadOnlySpan<double> x, int k, int offset)
    {
        if (k == x.Length) return Values[offset];
        Axis axis = Grid.Axes[k];
        double at = axis.Locate(x[k]);
        if (axis.Periodic) at -= axis.Count * Math.Floor(at / axis.Count);
        int cell = Math.Clamp((int)at, 0, axis.Cells - 1), next = cell + 1 == axis.Count ? 0 : cell + 1;
        double share = ContinuesLinearly ? at - cell : Math.Clamp(at - cell, 0, 1);
        double left = Interpolate(x, k + 1, offset + cell * Grid.Strides[k]);
        double right = Interpolate(x, k + 1, offset + next * Grid.Strides[k]);
        bool derived = (Derived >> k & 1) == 1;

        // A cell that touches +∞ is +∞, except on its finite face.
        if (!double.IsFinite(left + right))
            return derived ? 0 : Math.Abs(share) < 1e-9 ? left : Math.Abs(share - 1) < 1e-9 ? right : double.PositiveInfinity;
        return !derived ? left + share * (right - left) : share == at - cell ? (right - left) / axis.Spacing : 0;
    }

    private static Expr Build(string name, string key, SampledData data, Problem problem, bool isInitial)
    {
        Domain domain = problem.Domain;
        IReadOnlyList<int> shape = data.Samples.Shape;
        Expr[] variables = data.Axes.Count == 0
            ? Expr.Vector(Kind.X, domain.Dimension)
            : [.. data.Axes.Select(axis => Variable(axis, key, domain))];

        // A single row or column, as a CSV file gives it, is a vector.
        if (variables.Length == 1 && shape is [1, _] or [_, 1]) shape = [data.Samples.Items.Length];
        if (shape.Count != variables.Length)
        {
            throw new ProblemException(key, $"The array has {shape.Count} axes (shape {string.Join("×", shape)}), but {variables.Length} "
                + $"are needed, for {string.Join<Expr>(", ", variables)}."
                + (isInitial ? "" : " Name its axes, as in axes = [\"t\", \"x\"]."));
        }
        if (variables.Distinct().Count() < variables.Length) throw new ProblemException(key, "An axis is named twice. Name each once.");
        if (shape.Any(length => length < 2)) throw new ProblemException(key, "The array needs at least two samples along each axis.");
        if (new[] { data.Lower, data.Upper }.Any(corner => corner.Count != 0 && corner.Count != shape.Count))
            throw new ProblemException(key, $"lower and upper need one number for each of the array's {shape.Count} axes.");

        var grid = new Grid([.. variables.Select((variable, k) => AxisFor(variable, k, shape[k], key, data, problem))]);
        int bad = Array.FindIndex(data.Samples.Items, value => !double.IsFinite(value) && !(isInitial && value > 0));
        if (bad >= 0)
        {
            string index = string.Join(", ", variables.Select((_, k) => grid.IndexAlong(bad, k)));
            throw new ProblemException(key, $"The array holds {data.Samples.Items[bad]} at index [{index}]. Fill it with a finite number.");
        }
        return Algebra.Call(new SampledFunction(name, grid, data.Samples.Items, isInitial), variables);
    }

    private static Axis AxisFor(Expr variable, int k, int samples, string key, SampledData data, Problem problem)
    {
        Domain domain = problem.Domain;
        bool isTime = variable.Has(Kind.T);
        var (start, end) = isTime ? (0, problem.Time)
            : domain.HasBox ? (domain.Lower[variable.Index], domain.Upper[variable.Index]) : (double.NaN, double.NaN);
        double lower = data.Lower.Count > 0 ? data.Lower[k] : start, upper = data.Upper.Count > 0 ? data.Upper[k] : end;
        if (!(lower < upper && double.IsFinite(upper - lower)))
            throw new ProblemException(key, $"The array's axis {variable} needs finite ends, lower below upper. Give both.");
        bool periodic = !isTime && domain.BoundaryOf(variable.Index) == Boundary.Periodic && (lower, upper) == (start, end);
        return Axis.Over(lower, upper, samples, periodic);
    }

    private static Expr Variable(string axis, string key, Domain domain) =>
        new FormulaReader(domain.Dimension, []).Read(axis, Kind.T | Kind.X, key) is { Op: Op.Variable } variable
            ? variable
            : throw new ProblemException(key, $"'{axis}' is not an axis. Use t, x, y, z or x1 … x{domain.Dimension}.");
}
