using System.Numerics.Tensors;
using Caustic.Engines.Grids.Eikonal.Marching;
using Caustic.Numerics.Interpolation;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// ∇S along a ray. At a vertex it is the derivative of the next segment's cost with respect to its start,
/// slowness·tangent + length·∇slowness/2, scaled to the size that the eikonal equation gives it. For a metric F and a
/// segment d that is ∂F/∂d + (∂F/∂x)/2 at its middle.
/// </summary>
/// <param name="medium">The problem.</param>
/// <param name="origins">Where rays end.</param>
/// <param name="cellSize">The march's, which is the scale of lengths here.</param>
internal sealed class RayGradient(SlownessField medium, Origins origins, double cellSize)
{
    /// <summary>Empirical: a segment shorter than a cell over this has no reliable direction.</summary>
    private const double MinSegmentDivisor = 100;

    /// <summary>Rounding: a whole ray shorter than this fraction of a cell has not moved.</summary>
    private const double MinRayFraction = 1e-9;

    /// <summary>Empirical: bending leaves a vertex that rests on a wall within this fraction of a cell of it.</summary>
    private const double OnWallFraction = 1e-4;

    /// <summary>The step in differences of S0, as a fraction of a cell.</summary>
    private const double DifferenceFraction = 1e-6;

    /// <summary>A vertex may lie on an interface, so the medium is read this fraction along its segment.</summary>
    private const double InterfaceClearance = 0.01;

    public double[] AtVertex(List<double[]> vertices, int i)
    {
        double[] x = vertices[i];
        bool IsApart(double[] vertex) => Ray.Distance(vertex, x) > cellSize / MinSegmentDivisor;
        bool mayBeOnInterface = i > 0 && medium.HasSurfaces;

        if (vertices.FindIndex(i + 1, IsApart) is >= 0 and var next)
        {
            double[]? refracted = i == 0 ? Refracted(x, vertices[next - 1], vertices[next]) : null;
            return refracted ?? AwayFrom(vertices[next], x, mayBeOnInterface);
        }
        if (vertices.Take(i).LastOrDefault(IsApart) is { } previous)
        {
            return medium.IsIsotropic
                ? Array.ConvertAll(AwayFrom(previous, x, mayBeOnInterface), component => -component)
                : InMetric(x, previous, sign: -1, mayBeOnInterface);
        }
        if (Ray.Distance(vertices[^1], x) > MinRayFraction * cellSize)
            return AwayFrom(vertices[^1], x, mayBeOnInterface);

        // The ray stays where it is, so S is S0.
        if (origins.AreFixed) return new double[x.Length];
        return FiniteDifference.Gradient(x, _ => DifferenceFraction * cellSize, origins.InitialValue);
    }

    /// <summary>
    /// Snell's law, where a ray meets an interface soon after its start: the gradient beyond it keeps its
    /// tangential part. It is null if there is no such interface.
    /// </summary>
    /// <param name="x">The start.</param>
    /// <param name="near">The last vertex that is too near it to give a direction, or x itself.</param>
    /// <param name="next">The vertex after that.</param>
    private double[]? Refracted(double[] x, double[] near, double[] next)
    {
        double[]? crossing = medium.PastInterface(x, near) ?? medium.PastInterface(near, Ray.Between(near, next, 0.5));
        if (crossing is null) return null;

        double[] beyond = AwayFrom(next, crossing, mayBeOnInterface: true);
        double[] normal = medium.Normal(crossing);
        TensorPrimitives.Divide(normal, TensorPrimitives.Norm<double>(normal), normal);
        double across = TensorPrimitives.Dot<double>(beyond, normal);
        double[] tangential = [.. beyond.Select((component, k) => component - across * normal[k])];

        double side = normal.Select((component, k) => component * (x[k] - next[k])).Sum();
        if (!medium.IsIsotropic)
        {
            Triple own = medium.NormAt(x).Exit(Triple.Of(tangential), double.CopySign(1, side) * Triple.Of(normal));
            return double.IsFinite(own.X) ? own.ToArray(x.Length) : null;
        }

        double squaredAcross = Math.Pow(medium.At(x).Slowness, 2) - TensorPrimitives.SumOfSquares<double>(tangential);
        double ownAcross = Math.CopySign(Math.Sqrt(squaredAcross), side);
        return double.IsFinite(ownAcross) ? [.. tangential.Select((part, k) => part + ownAcross * normal[k])] : null;
    }

    /// <summary>The gradient at x of the cost of the segment between it and another point.</summary>
    private double[] AwayFrom(double[] other, double[] x, bool mayBeOnInterface)
    {
        if (!medium.IsIsotropic) return InMetric(x, other, sign: 1, mayBeOnInterface);

        LocalSlowness local = medium.At(mayBeOnInterface ? Ray.Between(x, other, InterfaceClearance) : x);
        double length = Ray.Distance(x, other);
        var gradient = new double[x.Length];
        for (int k = 0; k < x.Length; k++)
        {
            double refraction = Bends(local.Gradient[k], k, x, other) ? length * local.Gradient[k] / 2 : 0;
            gradient[k] = local.Slowness * (x[k] - other[k]) / length + refraction;
        }

        double norm = Ray.Distance(gradient, new double[x.Length]);
        return Array.ConvertAll(gradient, component => component * local.Slowness / norm);
    }

    /// <summary>Whether the medium's slope along an axis bends a segment, or a wall beside it bears that.</summary>
    private bool Bends(double slope, int k, double[] x, double[] other)
    {
        Domain box = medium.Model.Domain;
        bool RunsAlong(double wall) => Math.Abs(x[k] - wall) + Math.Abs(other[k] - wall) < OnWallFraction * cellSize;
        return double.IsFinite(slope) && !(box.HasWalls(k) && (RunsAlong(box.Lower[k]) || RunsAlong(box.Upper[k])));
    }

    /// <summary>The same in an anisotropic medium. The sign is 1 if the front comes from the other point.</summary>
    private double[] InMetric(double[] x, double[] other, int sign, bool mayBeOnInterface)
    {
        RandersNorm here = medium.NormAt(mayBeOnInterface ? Ray.Between(x, other, InterfaceClearance) : x);
        Triple step = sign * (Triple.Of(x) - Triple.Of(other));
        double[] middle = Ray.Between(x, other, 0.5);

        // The middle of a segment that starts beside an interface may lie beyond it.
        if (medium.IsUniform || medium.PastInterface(Ray.Between(x, other, InterfaceClearance), middle) is not null)
            return here.Momentum(step).ToArray(x.Length);

        double[] outputs = medium.CostGradient.Evaluate([0, .. middle, .. step.ToArray(x.Length)]);
        Triple refraction = Triple.Of([.. outputs.Select((slope, k) => Bends(slope, k, x, other) ? slope : 0)]);
        Triple momentum = medium.NormAt(middle).Momentum(step) + sign / 2.0 * refraction;
        return here.Normalised(momentum).ToArray(x.Length);
    }
}
