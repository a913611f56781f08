using System.Numerics.Tensors;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// An orthonormal basis for a path's controls, from coarse to fine: mode 0 is constant and alone moves the end of a free path,
/// and each later mode bends one stretch at its middle. The action hardly tells the fine modes from noise.
/// </summary>
internal sealed class HaarBasis
{
    private readonly List<(int First, int Middle, double Left, double Right)> splits = [];
    private readonly int steps;

    public HaarBasis(int steps)
    {
        this.steps = steps;
        var stretches = new Queue<(int First, int Count)>([(0, steps)]);
        while (stretches.TryDequeue(out var stretch))
        {
            int left = stretch.Count / 2, right = stretch.Count - left;
            if (left == 0) continue;
            double norm = Math.Sqrt((double)left * right * stretch.Count);
            splits.Add((stretch.First, stretch.First + left, right / norm, left / norm));
            stretches.Enqueue((stretch.First, left));
            stretches.Enqueue((stretch.First + left, right));
        }
    }

    /// <summary>Both spans hold the same count of numbers for each mode or step.</summary>
    public void ToSteps(ReadOnlySpan<double> modes, Span<double> controls)
    {
        int width = modes.Length / steps;
        TensorPrimitives.Multiply(modes[..width], 1 / Math.Sqrt(steps), controls[..width]);
        for (int j = 0; j < splits.Count; j++)
        {
            ReadOnlySpan<double> mode = modes.Slice((j + 1) * width, width);
            Span<double> first = controls.Slice(splits[j].First * width, width);
            TensorPrimitives.MultiplyAdd(mode, -splits[j].Right, first, controls.Slice(splits[j].Middle * width, width));
            TensorPrimitives.MultiplyAdd(mode, splits[j].Left, first, first);
        }
    }

    /// <summary>The inverse, which is also the transpose. It overwrites the controls.</summary>
    public void ToModes(Span<double> controls, Span<double> modes)
    {
        int width = modes.Length / steps;
        for (int j = splits.Count - 1; j >= 0; j--)
        {
            Span<double> mode = modes.Slice((j + 1) * width, width);
            Span<double> first = controls.Slice(splits[j].First * width, width), middle = controls.Slice(splits[j].Middle * width, width);
            TensorPrimitives.Multiply(first, splits[j].Left, mode);
            TensorPrimitives.MultiplyAdd(middle, -splits[j].Right, mode, mode);
            TensorPrimitives.Add(first, middle, first);
        }
        TensorPrimitives.Multiply(controls[..width], 1 / Math.Sqrt(steps), modes[..width]);
    }
}
