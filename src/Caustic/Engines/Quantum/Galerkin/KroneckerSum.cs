using System.Numerics.Tensors;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>The matrix L of a differential operator on a tensor basis, as a sum of Kronecker products.</summary>
internal sealed class KroneckerSum
{
    private readonly AxisBasis[] bases;
    private readonly int[] strides;

    /// <summary>Each has a matrix for every axis, as <see cref="AxisBasis.Matrix"/> gives it, or null for 1.</summary>
    private readonly List<double[][]?[]> products = [];

    private readonly Lazy<Factor[][]> forward, transposed;

    /// <summary>Products that act along one and the same axis are merged.</summary>
    public KroneckerSum(AxisBasis[] bases, IEnumerable<double[][]?[]> terms)
    {
        this.bases = bases;
        strides = [.. bases.Select((_, k) => bases[(k + 1)..].Aggregate(1, (stride, basis) => stride * basis.Count))];

        static int OnlyAxis(double[][]?[] term) =>
            term.Count(matrix => matrix is not null) == 1 ? Array.FindIndex(term, matrix => matrix is not null) : -1;
        foreach (double[][]?[] term in terms)
        {
            int axis = OnlyAxis(term);
            if (axis < 0 || products.Find(known => OnlyAxis(known) == axis) is not { } sum)
            {
                products.Add(term);
                continue;
            }
            foreach (var (row, added) in sum[axis]!.Zip(term[axis]!)) TensorPrimitives.Add(row, added, row);
        }

        forward = new(() => Packed((matrix, row, column) => matrix[row][column]));
        transposed = new(() => Packed((matrix, row, column) => matrix[column][row]));
    }

    /// <summary>The multiplications in a product, for each of its elements.</summary>
    public double Width => forward.Value.Sum(factors => factors.Sum(factor => factor.Matrix.Width));

    /// <summary>Overwrites the target with L or Lᵀ times the source.</summary>
    public void Multiply<T>(
        ReadOnlySpan<ComplexLanes<T>> source, Span<ComplexLanes<T>> target, bool isTransposed, Scratch<T> scratch)
        where T : struct, ILanes<T>
    {
        target.Clear();
        foreach (Factor[] factors in isTransposed ? transposed.Value : forward.Value)
        {
            ReadOnlySpan<ComplexLanes<T>> partial = source;
            for (int i = 0; i < factors.Length - 1; i++)
            {
                ComplexLanes<T>[] next = scratch.Partials[i % 2];
                Array.Clear(next);
                factors[i].Matrix.AddProduct(partial, next, factors[i].Stride, scratch.Line);
                partial = next;
            }
            factors[^1].Matrix.AddProduct(partial, target, factors[^1].Stride, scratch.Line);
        }
    }

    /// <summary>The projection of the operator's image of a function that has lifts as well as waves.</summary>
    public double[] TimesLifted(double[] lifted)
    {
        var sum = new double[strides[0] * bases[0].Count];
        foreach (double[][]?[] product in products) TensorPrimitives.Add(sum, Apply(bases, product, lifted), sum);
        return sum;
    }

    /// <summary>One Kronecker product, times the coefficients of waves and lifts.</summary>
    public static double[] Apply(AxisBasis[] bases, double[][]?[] product, double[] lifted)
    {
        int[] shape = Array.ConvertAll(bases, basis => basis.CountWithLifts);
        for (int k = 0; k < bases.Length; k++)
        {
            double[][] matrix = product[k] ?? bases[k].Gram;
            lifted = Contraction.Along(lifted, shape, k, matrix.Length, row => matrix[row]);
        }
        return lifted;
    }

    private Factor[][] Packed(Func<double[][], int, int, double> entry)
    {
        IEnumerable<Factor> FactorsOf(double[][]?[] product)
        {
            for (int k = 0; k < bases.Length; k++)
            {
                if (product[k] is not { } matrix) continue;
                yield return new(new BandedMatrix(matrix.Length, (i, j) => entry(matrix, i, j)), strides[k]);
            }
        }
        return [.. products.Select(product => FactorsOf(product).ToArray())];
    }

    /// <summary>One thread's room for the parts of a product.</summary>
    internal sealed class Scratch<T>(int[] shape) where T : struct, ILanes<T>
    {
        public ComplexLanes<T>[] Line { get; } = new ComplexLanes<T>[shape.Max()];

        public ComplexLanes<T>[][] Partials { get; } = [Whole(shape), Whole(shape)];

        private static ComplexLanes<T>[] Whole(int[] shape) => new ComplexLanes<T>[shape.Aggregate((a, b) => a * b)];
    }

    private sealed record Factor(BandedMatrix Matrix, int Stride);
}
