using System.Numerics.Tensors;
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

    private readonly Domain domain = medium.Model.Domain;
    private readonly int dimension = medium.Model.Dimension;

    public int DirectionCount => medium.HasSurfaces ? 2 * dimension : dimension + 1;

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
        if (direction == 0) return incoming;
        if (direction == 1) return outgoing;

        var tangent = new double[dimension];
        TensorPrimitives.Add(incoming, outgoing, tangent);
        return direction <= dimension
            ? FrameVector([tangent, Unit(outgoing, incoming)], direction - 1)
            : FrameVector([Unit(medium.Normal(vertices[i])), tangent], direction - dimension);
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
