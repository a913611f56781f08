using System.Numerics.Tensors;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// The orthonormal Haar basis for a path's controls, on any number of steps, from coarse to fine. Mode 0 is constant
/// and alone moves the end of a free path; each later mode bends one interval at its middle. For white noise this is
/// Lévy's construction of Brownian motion. The action hardly tells the fine modes from noise.
/// </summary>
internal sealed class HaarBasis
{
    /// <summary>Wavelet j is mode j + 1.</summary>
    private readonly List<Wavelet> wavelets = [];
    private readonly int steps;

    public HaarBasis(int steps)
    {
        this.steps = steps;
        var intervals = new Queue<(int First, int Count)>([(0, steps)]);
        while (intervals.TryDequeue(out var interval))
        {
            int leftCount = interval.Count / 2;
            int rightCount = interval.Count - leftCount;
            if (leftCount == 0) continue;

            // These heights give the wavelet the sum 0 and the norm 1, also where its halves differ in length.
            double norm = Math.Sqrt((double)leftCount * rightCount * interval.Count);
            int middle = interval.First + leftCount;
            wavelets.Add(new Wavelet(interval.First, middle, rightCount / norm, -leftCount / norm));
            intervals.Enqueue((interval.First, leftCount));
            intervals.Enqueue((middle, rightCount));
        }
    }

    /// <summary>Both spans hold the same count of numbers for each mode or step.</summary>
    public void ToSteps(ReadOnlySpan<double> modes, Span<double> controls)
    {
        // An interval's first step holds the value of the whole interval, until a wavelet splits it.
        int width = modes.Length / steps;
        TensorPrimitives.Multiply(modes[..width], 1 / Math.Sqrt(steps), controls[..width]);
        for (int j = 0; j < wavelets.Count; j++)
        {
            Wavelet wavelet = wavelets[j];
            ReadOnlySpan<double> mode = modes.Slice((j + 1) * width, width);
            Span<double> left = controls.Slice(wavelet.First * width, width);
            Span<double> right = controls.Slice(wavelet.Middle * width, width);
            TensorPrimitives.MultiplyAdd(mode, wavelet.RightHeight, left, right);
            TensorPrimitives.MultiplyAdd(mode, wavelet.LeftHeight, left, left);
        }
    }

    /// <summary>The inverse, which is also the transpose. It overwrites the controls.</summary>
    public void ToModes(Span<double> controls, Span<double> modes)
    {
        // An interval's first step gathers the sum over the whole interval.
        int width = modes.Length / steps;
        for (int j = wavelets.Count - 1; j >= 0; j--)
        {
            Wavelet wavelet = wavelets[j];
            Span<double> mode = modes.Slice((j + 1) * width, width);
            Span<double> left = controls.Slice(wavelet.First * width, width);
            Span<double> right = controls.Slice(wavelet.Middle * width, width);
            TensorPrimitives.Multiply(left, wavelet.LeftHeight, mode);
            TensorPrimitives.MultiplyAdd(right, wavelet.RightHeight, mode, mode);
            TensorPrimitives.Add(left, right, left);
        }
        TensorPrimitives.Multiply(controls[..width], 1 / Math.Sqrt(steps), modes[..width]);
    }

    /// <summary>It has one height from the step First, and the other from the step Middle to its end.</summary>
    private readonly record struct Wavelet(int First, int Middle, double LeftHeight, double RightHeight);
}
