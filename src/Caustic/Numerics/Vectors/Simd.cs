using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Caustic.Numerics.Vectors;

/// <summary>Runs a kernel at a vector width, and names the options with which kernels are compiled.</summary>
internal static class Simd
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>For hot loops: tiered compilation leaves them up to ten times slower for their first second.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>The most doubles in any vector. A buffer padded by this much can be read in whole vectors.</summary>
    public const int MaxLanes = 8;

    /// <summary>The widest vectors that this machine runs, in bits.</summary>
    public static int Width
    {
        [MethodImpl(Inline)]
        get
        {
            if (Vector512.IsHardwareAccelerated) return 512;
            return Vector256.IsHardwareAccelerated ? 256 : 128;
        }
    }

    /// <summary>The next multiple of <see cref="MaxLanes"/>.</summary>
    public static int RoundUp(int count) => (count + MaxLanes - 1) / MaxLanes * MaxLanes;

    public static void Run<TKernel>(TKernel kernel) where TKernel : IVectorKernel, allows ref struct =>
        Run(kernel, Width);

    /// <summary>Runs at a given width, emulated if the machine lacks it, so that tests reach all three.</summary>
    public static void Run<TKernel>(TKernel kernel, int width) where TKernel : IVectorKernel, allows ref struct
    {
        if (width == 512) kernel.Run<Lanes512>();
        else if (width == 256) kernel.Run<Lanes256>();
        else kernel.Run<Lanes128>();
    }
}
