using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>
/// In space a front outgrows the cache, and its nodes leave it in no order of place. So a march asks for the memory of
/// the next few nodes all at once, and waits for them together. It changes no answer.
/// </summary>
internal static class Lookahead
{
    /// <summary>Empirical: about as many nodes as the first cache holds the surroundings of.</summary>
    public const int Nodes = 16;

    /// <summary>Empirical: a front with fewer slots stays in the cache.</summary>
    public const int MinSlots = 8192;

    /// <summary>A hint, which does no harm if the item moves or is never read.</summary>
    [MethodImpl(Simd.Inline)]
    public static unsafe void Fetch<T>(ref readonly T item)
    {
        if (Sse.IsSupported) Sse.Prefetch0(Unsafe.AsPointer(in item));
    }

    /// <summary>For an item's last byte. To name its last field would cost a null check, which waits for it.</summary>
    [MethodImpl(Simd.Inline)]
    public static unsafe void FetchEnd<T>(ref readonly T item)
    {
        if (Sse.IsSupported) Sse.Prefetch0((byte*)Unsafe.AsPointer(in item) + Unsafe.SizeOf<T>() - 1);
    }
}
