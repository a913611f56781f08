namespace Caustic.Numerics.Grids;

/// <summary>
/// Selling's algorithm, in two or three dimensions. A superbase is d + 1 integer vectors b that span
/// the lattice and sum to zero. For any one, M = −Σ_{i&lt;j} (b_i·M b_j) e_ij e_ijᵀ, where e_ij is
/// normal to the other vectors. The algorithm finds an obtuse one, in which no weight is negative.
/// </summary>
internal sealed class Superbase
{
    /// <summary>Rounding: a product below this fraction of the largest diagonal entry is zero.</summary>
    private const double RelativeRounding = 1e-13;

    /// <summary>Empirical: once a vector has a larger component, the steps would be too long.</summary>
    private const int MaxComponent = 4 * Lattice.MaxStep;

    private readonly double[,] matrix;
    private readonly int dimension;
    private readonly double roundingError;
    private readonly int[][] vectors;
    private readonly List<(int I, int J)> pairs = [];

    /// <summary>Starts from the unit vectors and minus their sum.</summary>
    private Superbase(double[,] matrix)
    {
        this.matrix = matrix;
        dimension = matrix.GetLength(0);
        roundingError = RelativeRounding * Enumerable.Range(0, dimension).Max(k => matrix[k, k]);
        vectors = new int[dimension + 1][];
        vectors[dimension] = [.. Enumerable.Repeat(-1, dimension)];
        for (int i = 0; i < dimension; i++)
        {
            vectors[i] = new int[dimension];
            vectors[i][i] = 1;
            for (int j = i + 1; j <= dimension; j++) pairs.Add((i, j));
        }
    }

    /// <inheritdoc cref="Lattice.Selling"/>
    public static List<(int[] Step, double Factor)>? Decompose(double[,] matrix) =>
        matrix.GetLength(0) is 2 or 3 ? new Superbase(matrix).Run() : null;

    /// <summary>An obtuse superbase of a positive matrix; null if it needs a greater component.</summary>
    public static int[][]? Obtuse(double[,] matrix, int maxComponent)
    {
        var superbase = new Superbase(matrix);
        return superbase.Reduce(maxComponent) ? superbase.vectors : null;
    }

    private static int LargestComponent(int[] vector) => vector.Max(Math.Abs);

    /// <summary>Each flip lowers Σ b·M b, until every pair is obtuse.</summary>
    private bool Reduce(int maxComponent)
    {
        while (pairs.FindIndex(pair => Product(pair) > roundingError) is >= 0 and var acute)
        {
            Flip(pairs[acute]);
            if (vectors.Max(LargestComponent) > maxComponent) return false;
        }
        return true;
    }

    private List<(int[] Step, double Factor)>? Run()
    {
        if (!Reduce(MaxComponent)) return null;

        List<(int[] Step, double Factor)> terms = [];
        foreach (var pair in pairs.Where(pair => Product(pair) < -roundingError))
        {
            int[] step = NormalToOthers(pair);
            if (LargestComponent(step) > Lattice.MaxStep) return null;
            terms.Add((step, Math.Sqrt(-Product(pair))));
        }
        return terms;
    }

    /// <summary>b_i·M b_j.</summary>
    private double Product((int I, int J) pair)
    {
        double product = 0;
        for (int j = 0; j < dimension; j++)
        {
            double row = 0;
            for (int k = 0; k < dimension; k++) row += vectors[pair.I][j] * matrix[j, k] * vectors[pair.J][k];
            product += row;
        }
        return product;
    }

    /// <summary>Negates b_i, and shares 2 b_i among the vectors outside the pair, so that the sum stays zero.</summary>
    private void Flip((int I, int J) pair)
    {
        int[] flipped = vectors[pair.I];
        int[][] others = Others(pair);
        for (int k = 0; k < dimension; k++)
        {
            foreach (int[] other in others) other[k] += 2 / others.Length * flipped[k];
            flipped[k] = -flipped[k];
        }
    }

    private int[] NormalToOthers((int I, int J) pair)
    {
        int[][] others = Others(pair);
        int[] a = others[0];
        if (dimension == 2) return [-a[1], a[0]];

        int[] b = others[1];
        return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
    }

    private int[][] Others((int I, int J) pair) => [.. vectors.Where((_, n) => n != pair.I && n != pair.J)];
}
