using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Optimization;

/// <summary>
/// The dense estimate H of the inverse Hessian that BFGS keeps. For a step s that changed the
/// gradient by y, the update is H ← (I − s yᵀ/s·y) H (I − y sᵀ/s·y) + s sᵀ/s·y.
/// </summary>
internal readonly struct InverseHessian(int size)
{
    /// <summary>Shorter rows are quicker in plain loops than in vectors.</summary>
    private const int MinVectorisedSize = 8;

    private readonly double[] entries = new double[size * size];

    /// <summary>Room for H y.</summary>
    private readonly double[] image = new double[size];

    /// <summary>a·b, by a plain loop that is inlined.</summary>
    [MethodImpl(Simd.Inline)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int k = 0; k < b.Length; k++) sum += a[k] * b[k];
        return sum;
    }

    /// <summary>H ← scale·I.</summary>
    [MethodImpl(Simd.Inline)]
    public void Reset(double scale)
    {
        int n = image.Length;
        for (int j = 0; j < n; j++)
        {
            for (int k = 0; k < n; k++) entries[j * n + k] = j == k ? scale : 0;
        }
    }

    /// <summary>direction ← −H·gradient.</summary>
    [MethodImpl(Simd.Inline)]
    public void NewtonDirection(double[] gradient, double[] direction)
    {
        if (gradient is [var g0, var g1] && entries is [var a, var b, _, var c])
        {
            direction[0] = -(a * g0 + b * g1);
            direction[1] = -(b * g0 + c * g1);
            return;
        }
        for (int j = 0; j < direction.Length; j++) direction[j] = -RowTimes(j, gradient);
    }

    /// <summary>Updates H for the step s = length·direction.</summary>
    /// <param name="direction">The step's direction.</param>
    /// <param name="length">Its length.</param>
    /// <param name="gradientChange">y.</param>
    /// <param name="curvature">s·y, which must be positive.</param>
    [MethodImpl(Simd.Inline)]
    public void Update(double[] direction, double length, double[] gradientChange, double curvature)
    {
        // With d for the direction, H gains outerWeight·d dᵀ − crossWeight·(Hy dᵀ + d (Hy)ᵀ).
        double crossWeight = length / curvature;
        if (direction is [var d0, var d1] && gradientChange is [var y0, var y1])
        {
            UpdateInPlane(d0, d1, y0, y1, curvature, crossWeight);
            return;
        }

        int n = image.Length;
        for (int j = 0; j < n; j++) image[j] = RowTimes(j, gradientChange);
        double outerWeight = (curvature + Dot(gradientChange, image)) * crossWeight * crossWeight;
        for (int j = 0; j < n; j++)
        {
            int done = n >= MinVectorisedSize ? UpdateInVectors(j, direction, outerWeight, crossWeight) : 0;
            for (int k = done; k < n; k++)
            {
                double cross = image[j] * direction[k] + direction[j] * image[k];
                entries[j * n + k] += outerWeight * direction[j] * direction[k] - crossWeight * cross;
            }
        }
    }

    /// <summary>The same written out, since every node of a field in the plane may have a descent.</summary>
    [MethodImpl(Simd.Inline)]
    private void UpdateInPlane(double d0, double d1, double y0, double y1, double curvature, double crossWeight)
    {
        var (a, b, c) = (entries[0], entries[1], entries[3]);
        double image0 = a * y0 + b * y1;
        double image1 = b * y0 + c * y1;
        double outerWeight = (curvature + (y0 * image0 + y1 * image1)) * crossWeight * crossWeight;
        entries[0] = a + (outerWeight * d0 * d0 - crossWeight * (2 * image0 * d0));
        entries[1] = entries[2] = b + (outerWeight * d0 * d1 - crossWeight * (image0 * d1 + d0 * image1));
        entries[3] = c + (outerWeight * d1 * d1 - crossWeight * (2 * image1 * d1));
    }

    /// <summary>Updates the whole vectors of row j, and returns how many entries they hold.</summary>
    [MethodImpl(Simd.Hot)]
    private int UpdateInVectors(int j, double[] direction, double outerWeight, double crossWeight)
    {
        int n = image.Length;
        int k = 0;
        for (; k + Vector<double>.Count <= n; k += Vector<double>.Count)
        {
            var along = new Vector<double>(direction, k);
            Vector<double> cross = image[j] * along + direction[j] * new Vector<double>(image, k);
            Vector<double> change = outerWeight * direction[j] * along - crossWeight * cross;
            (new Vector<double>(entries, j * n + k) + change).CopyTo(entries, j * n + k);
        }
        return k;
    }

    [MethodImpl(Simd.Inline)]
    private double RowTimes(int j, double[] vector)
    {
        ReadOnlySpan<double> row = entries.AsSpan(j * vector.Length, vector.Length);
        return vector.Length >= MinVectorisedSize ? LongDot(row, vector) : Dot(row, vector);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double LongDot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => TensorPrimitives.Dot(a, b);
}
