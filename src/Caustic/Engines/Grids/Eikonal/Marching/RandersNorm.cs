using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>A vector of up to three components. Those that a problem lacks are 0.</summary>
internal readonly record struct Triple(double X, double Y, double Z)
{
    public static Triple Of(ReadOnlySpan<double> vector, double missing = 0) =>
        new(vector[0], vector.Length > 1 ? vector[1] : missing, vector.Length > 2 ? vector[2] : missing);

    [MethodImpl(Simd.Inline)]
    public static Triple operator +(Triple a, Triple b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    [MethodImpl(Simd.Inline)]
    public static Triple operator -(Triple a, Triple b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    [MethodImpl(Simd.Inline)]
    public static Triple operator *(double factor, Triple a) => new(factor * a.X, factor * a.Y, factor * a.Z);

    [MethodImpl(Simd.Inline)]
    public double Dot(Triple other) => X * other.X + Y * other.Y + Z * other.Z;

    [MethodImpl(Simd.Inline)]
    public Triple Cross(Triple b) => new(Y * b.Z - Z * b.Y, Z * b.X - X * b.Z, X * b.Y - Y * b.X);

    public double[] ToArray(int dimension) => new[] { X, Y, Z }[..dimension];
}

/// <summary>A symmetric matrix of three rows.</summary>
internal readonly record struct Tensor3(double Xx, double Yy, double Zz, double Xy, double Xz, double Yz)
{
    public double Trace => Xx + Yy + Zz;

    /// <summary>The inverse times the determinant.</summary>
    public Tensor3 Adjugate
    {
        [MethodImpl(Simd.Inline)]
        get => new(Yy * Zz - Yz * Yz, Xx * Zz - Xz * Xz, Xx * Yy - Xy * Xy,
            Xz * Yz - Xy * Zz, Xy * Yz - Xz * Yy, Xy * Xz - Xx * Yz);
    }

    [MethodImpl(Simd.Inline)]
    public double Determinant(in Tensor3 adjugate) => Xx * adjugate.Xx + Xy * adjugate.Xy + Xz * adjugate.Xz;

    [MethodImpl(Simd.Inline)]
    public Triple Times(Triple v) =>
        new(Xx * v.X + Xy * v.Y + Xz * v.Z, Xy * v.X + Yy * v.Y + Yz * v.Z, Xz * v.X + Yz * v.Y + Zz * v.Z);
}

/// <summary>
/// A <see cref="TravelMetric"/> at one place: F(d) = √(d·R d) + b·d. The momenta that a front can have there are the
/// ellipsoid (p − b)·R⁻¹(p − b) = 1.
/// </summary>
internal readonly record struct RandersNorm(Tensor3 Tensor, Triple Drift)
{
    /// <summary>Rounding: this fraction of the trace keeps R positive at the pole of polar coordinates.</summary>
    private const double Regularisation = 1e-14;

    /// <summary>Whether a front can pass here.</summary>
    public bool IsFinite => double.IsFinite(Tensor.Trace);

    /// <summary>From the entries in the order of <see cref="Tensor3"/>, and then those of b.</summary>
    [MethodImpl(Simd.Inline)]
    public static RandersNorm Of(ReadOnlySpan<double> entries)
    {
        double floor = Regularisation * (entries[0] + entries[1] + entries[2]);
        return new(new(entries[0] + floor, entries[1] + floor, entries[2] + floor, entries[3], entries[4], entries[5]),
            new(entries[6], entries[7], entries[8]));
    }

    [MethodImpl(Simd.Inline)]
    public double Cost(Triple d) => Math.Sqrt(d.Dot(Tensor.Times(d))) + Drift.Dot(d);

    /// <summary>∂F/∂d: the gradient of S on a front that moves along d.</summary>
    public Triple Momentum(Triple d)
    {
        Triple lowered = Tensor.Times(d);
        return 1 / Math.Sqrt(d.Dot(lowered)) * lowered + Drift;
    }

    /// <summary>The way that a front with this momentum moves, at some length.</summary>
    public Triple Direction(Triple p) => Raised(p - Drift);

    /// <summary>The momentum on the ellipsoid that lies the same way from its centre.</summary>
    public Triple Normalised(Triple p) => 1 / Math.Sqrt((p - Drift).Dot(Direction(p))) * (p - Drift) + Drift;

    /// <summary>Where the line from a point along a normal leaves the ellipsoid; NaN if it misses.</summary>
    public Triple Exit(Triple from, Triple normal)
    {
        double a = normal.Dot(Raised(normal));
        double b = normal.Dot(Direction(from));
        double c = (from - Drift).Dot(Direction(from)) - 1;
        return from + (Math.Sqrt(b * b - a * c) - b) / a * normal;
    }

    /// <summary>The same norm, for displacements that are counted in cells of these sides.</summary>
    [MethodImpl(Simd.Inline)]
    public RandersNorm InCells(Triple h) => new(
        new(h.X * h.X * Tensor.Xx, h.Y * h.Y * Tensor.Yy, h.Z * h.Z * Tensor.Zz,
            h.X * h.Y * Tensor.Xy, h.X * h.Z * Tensor.Xz, h.Y * h.Z * Tensor.Yz),
        new(h.X * Drift.X, h.Y * Drift.Y, h.Z * Drift.Z));

    private Triple Raised(Triple covector)
    {
        Tensor3 adjugate = Tensor.Adjugate;
        return 1 / Tensor.Determinant(adjugate) * adjugate.Times(covector);
    }
}
