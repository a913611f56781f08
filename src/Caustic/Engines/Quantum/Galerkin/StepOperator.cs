using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// Products with a step's generator, made homogeneous: a last amplitude y stays constant and carries the source, so
/// d(w, y)/dt = G·(w, y) with G = [[S·L·S, c·f], [0, 0]], where the coupling c is 1/y. It belongs to one thread.
/// </summary>
internal sealed class StepOperator<T>(GalerkinScheme scheme) where T : struct, ILanes<T>
{
    public const int Buffers = 5;

    private readonly double[] scales = scheme.Scales;
    private readonly KroneckerSum.Scratch<T> scratch = new(scheme.Basis.Shape);
    private readonly ComplexLanes<T>[] scaled = new ComplexLanes<T>[scheme.Scales.Length];
    private readonly ComplexLanes<T>[] image = new ComplexLanes<T>[scheme.Scales.Length];
    private readonly ComplexLanes<T>[] transposedImage = new ComplexLanes<T>[scheme.Scales.Length];

    /// <summary>target = G·source.</summary>
    [MethodImpl(Simd.Hot)]
    public void Generator(GalerkinStep step, double coupling, ComplexLanes<T>[] source, ComplexLanes<T>[] target)
    {
        for (int i = 0; i < scales.Length; i++) scaled[i] = Times(scales[i], source[i]);
        step.Matrix.Multiply(scaled, image, isTransposed: false, scratch);

        ComplexLanes<T> carrier = Times(coupling, source[^1]);
        for (int i = 0; i < scales.Length; i++) target[i] = Times(scales[i], image[i]) + Times(step.Source[i], carrier);
        target[^1] = default;
    }

    /// <summary>
    /// target = (p·B − q·A + offset)·source, where G = −(B + iA) with B and A Hermitian. That is
    /// z·G + z̄·Gᵀ + offset with z = −(p + iq)/2.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Hermitian(GalerkinStep step, double coupling, (T P, T Q, T Offset) mix,
        ComplexLanes<T>[] source, ComplexLanes<T>[] target)
    {
        for (int i = 0; i < scales.Length; i++) scaled[i] = Times(scales[i], source[i]);
        step.Matrix.Multiply(scaled, image, isTransposed: false, scratch);
        step.Matrix.Multiply(scaled, transposedImage, isTransposed: true, scratch);

        var z = new ComplexLanes<T>(T.All(-0.5) * mix.P, T.All(-0.5) * mix.Q);
        var conjugate = new ComplexLanes<T>(z.Re, -z.Im);
        ComplexLanes<T> carrier = z * Times(coupling, source[^1]);
        ComplexLanes<T> overlap = default;
        double[] f = step.Source;
        for (int i = 0; i < scales.Length; i++)
        {
            ComplexLanes<T> mixed = z * image[i] + conjugate * transposedImage[i];
            target[i] = Times(scales[i], mixed) + Times(f[i], carrier) + Times(mix.Offset, source[i]);
            overlap += Times(f[i], source[i]);
        }
        target[^1] = conjugate * Times(coupling, overlap) + Times(mix.Offset, source[^1]);
    }

    [MethodImpl(Simd.Inline)]
    private static ComplexLanes<T> Times(double factor, ComplexLanes<T> value) => Times(T.All(factor), value);

    [MethodImpl(Simd.Inline)]
    private static ComplexLanes<T> Times(T factor, ComplexLanes<T> value) => new(factor * value.Re, factor * value.Im);
}
