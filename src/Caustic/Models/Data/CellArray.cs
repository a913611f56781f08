using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;

namespace Caustic.Models.Data;

/// <summary>
/// An array whose samples are the values of whole cells. It is the formula a(⌊(x − lower)/h⌋), where a interpolates the
/// samples over their indices. So whatever holds of an interpolant and of a floor holds of it too.
/// </summary>
internal static class CellArray
{
    /// <summary>Rounding: a face belongs to the cell above, even if it comes out low by this share of x.</summary>
    private const double FaceRounding = 1e-15;

    /// <param name="name">Its name in formulas.</param>
    /// <param name="cells">The lower faces of the cells.</param>
    /// <param name="values">One for each cell.</param>
    /// <param name="variables">One for each axis.</param>
    public static Expr Of(string name, Grid cells, double[] values, Expr[] variables)
    {
        var indices = new Grid(Array.ConvertAll(cells.Axes, axis => axis with { Lower = 0, Spacing = 1 }));
        var samples = new SampledFunction(name, indices, values, ContinuesLinearly: false) { Cells = cells };
        Expr Index(Expr variable, Axis axis)
        {
            double rounding = FaceRounding * (Math.Abs(axis.Lower) / axis.Spacing + axis.Count);
            return Algebra.Apply(Op.Floor, (variable - axis.Lower) / axis.Spacing + rounding);
        }
        return Algebra.Call(samples, [.. variables.Zip(cells.Axes, Index)]);
    }

    public static bool Is(Expr node) => node.Function is SampledFunction { Cells: not null };

    public static List<Expr> In(Expr formula) => formula.Nodes().FindAll(Is);

    /// <summary>Where a point lies along an axis of the array, in cells from its lower end.</summary>
    public static Expr Position(Expr array, int axis) =>
        array.Args[axis] is { Op: Op.Floor } index ? index.Args[0] : array.Args[axis] + 0.5;

    /// <summary>
    /// A formula as a single array, if it varies only through arrays that share their cells; otherwise null.
    /// </summary>
    public static Expr? Tabulated(Expr formula)
    {
        if (In(formula) is not [var first, ..] arrays) return null;
        var samples = (SampledFunction)first.Function!;
        bool SharesCells(Expr array) => array.Args.SequenceEqual(first.Args)
            && ((SampledFunction)array.Function!).Grid.Axes.SequenceEqual(samples.Grid.Axes);
        if (!arrays.TrueForAll(SharesCells)) return null;

        Expr[] symbols = Expr.Symbols("cell", arrays.Count);
        Expr ofValues = formula.Rewrite(node => arrays.IndexOf(node) is >= 0 and var n ? symbols[n] : null);
        if (ofValues.Has(Kind.T | Kind.X | Kind.P | Kind.V | Kind.Control)) return null;

        double[][] columns = [.. arrays.Select(array => ((SampledFunction)array.Function!).Values)];
        double[] values = new Tape([ofValues], symbols).Evaluate(columns, samples.Values.Length)[0];
        return Algebra.Call(samples with { Values = values }, first.Args);
    }
}
