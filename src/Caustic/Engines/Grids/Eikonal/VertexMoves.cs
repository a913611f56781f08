using System.Numerics.Tensors;
using Caustic.Engines.Grids.Eikonal.Marching;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// The directions in which a ray's vertex may be moved, by number. 0 and 1 run along the segment before
/// it and after it, which lets it slide into a corner while a segment grazes that. 2 to d run across the
/// ray. The rest run along the nearest interface or wall, where any other move would meet a kink.
/// </summary>
internal sealed class VertexMoves(SlownessField medium)
{
    /// <summary>Rounding: a vector with less than this left outside a frame does not extend it.</summary>
    private const double MinIndependentPart = 1e-6;

    /// <summary>At a pole, a move along an angle is at most this many times as long as any other.</summary>
    private const double MaxStretch = 1e3;

    private readonly Domain domain = medium.Model.Domain;
    private readonly int dimension = medium.Model.Dimension;

    public int DirectionCount => medium.HasSurfaces ? 2 * dimension : dimension + 1;

    public bool IsAcross(int direction) => direction >= 2 && direction <= dimension;

    /// <summary>Vertex i, which is not the first, as it is and moved either way along a direction.</summary>
    public double[][] Candidates(List<double[]> vertices, int i, int direction, double distance)
    {
        double[] unit = Direction(vertices, i, direction);
        return [vertices[i], Moved(vertices[i], unit, distance), Moved(vertices[i], unit, -distance)];
    }

    /// <summary>The unit vector from b to a; the first axis if they are the same.</summary>
    private static double[] Unit(double[] a, double[] b)
    {
        var unit = new double[a.Length];
        double length = Ray.Distance(a, b);
        if (length > 0)
        {
            for (int k = 0; k < a.Length; k++) unit[k] = (a[k] - b[k]) / length;
        }
        else
        {
            unit[0] = 1;
        }
        return unit;
    }

    private double[] Unit(double[] vector) => Unit(vector, new double[dimension]);

    private double[] Direction(List<double[]> vertices, int i, int direction)
    {
        double[] incoming = Unit(vertices[i], vertices[i - 1]);
        double[] outgoing = i + 1 < vertices.Count ? Unit(vertices[i + 1], vertices[i]) : incoming;
        bool usesMetric = !medium.IsIsotropic && !medium.IsUniform && direction <= dimension;
        if (usesMetric && InMetric(vertices[i], incoming, outgoing, direction) is { } move) return move;
        if (direction == 0) return incoming;
        if (direction == 1) return outgoing;

        var tangent = new double[dimension];
        TensorPrimitives.Add(incoming, outgoing, tangent);
        return direction <= dimension
            ? FrameVector([tangent, Unit(outgoing, incoming)], direction - 1)
            : FrameVector([Unit(medium.Normal(vertices[i])), tangent], direction - dimension);
    }

    /// <summary>
    /// The same directions, square to each other in the metric, and each as costly as a unit along its dearest axis.
    /// Near a pole those of the coordinates are all but parallel, and moves along them stall. Null inside a wall.
    /// </summary>
    private double[]? InMetric(double[] x, double[] incoming, double[] outgoing, int direction)
    {
        RandersNorm norm = medium.NormAt(x);
        if (!norm.IsFinite) return null;

        double floor = norm.Tensor.Trace / (MaxStretch * MaxStretch);
        double Product(Triple a, Triple b) => a.Dot(norm.Tensor.Times(b)) + floor * a.Dot(b);
        Triple Normalised(Triple a) => 1 / Math.Sqrt(Product(a, a)) * a;
        double[] Move(Triple unit) => (Math.Sqrt(norm.Tensor.Trace) * unit).ToArray(dimension);

        Triple before = Normalised(Triple.Of(incoming)), after = Normalised(Triple.Of(outgoing));
        if (direction < 2) return Move(direction == 0 ? before : after);

        Triple[] axes = [new(1, 0, 0), new(0, 1, 0), new(0, 0, 1)];
        List<Triple> frame = [];
        foreach (Triple vector in (Triple[])[before + after, after - before, .. axes[..dimension].Select(Normalised)])
        {
            Triple rest = frame.Aggregate(vector, (left, unit) => left - Product(left, unit) * unit);
            if (Product(rest, rest) > MinIndependentPart * MinIndependentPart) frame.Add(Normalised(rest));
            if (frame.Count == direction) return Move(frame[^1]);
        }
        return null;
    }

    /// <summary>One vector of the orthonormal frame that is made from some vectors, and then from the axes.</summary>
    private double[] FrameVector(double[][] leading, int wanted)
    {
        List<double[]> frame = [];
        for (int n = 0; frame.Count <= wanted; n++)
        {
            double[] next = n < leading.Length ? leading[n] : new double[dimension];
            if (n >= leading.Length) next[n - leading.Length] = 1;
            if (GramSchmidt.Orthogonalise(next, frame) > MinIndependentPart) frame.Add(Unit(next));
        }
        return frame[wanted];
    }

    private double[] Moved(double[] vertex, double[] unit, double distance)
    {
        var moved = new double[dimension];
        for (int k = 0; k < dimension; k++)
        {
            moved[k] = vertex[k] + distance * unit[k];
            if (domain.Boundaries[k] == Boundary.Reflecting)
                moved[k] = Math.Clamp(moved[k], domain.Lower[k], domain.Upper[k]);
        }
        return moved;
    }
}
