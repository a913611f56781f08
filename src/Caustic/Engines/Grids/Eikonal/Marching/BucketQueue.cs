using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>
/// The front of a march: Dial's queue, in which values are sorted only into narrow buckets, so that every operation
/// takes constant time. A ring holds the buckets just above the lowest, and a heap whatever lies beyond it.
/// </summary>
/// <remarks>
/// A node on the front has a slot, which is used again once it leaves, so that what a march keeps by slot stays in the
/// cache. Each bucket is a circular list, doubly linked; its head comes before the slots in the same arrays.
/// </remarks>
internal sealed class BucketQueue
{
    private const int InitialSlots = 1024;

    private readonly int buckets;
    private readonly double bucketsPerUnit;

    /// <summary>A bit for each bucket that may have a slot in it.</summary>
    private readonly ulong[] occupied;

    /// <summary>An entry is stale if its slot has been given another value since.</summary>
    private readonly PriorityQueue<int, double> beyond = new();

    private ListLink[] links;
    private double[] values = new double[InitialSlots];
    private int[] freeSlots = new int[InitialSlots];
    private int freeCount;
    private int usedSlots;

    /// <summary>The value at which bucket 0 starts, and the lowest bucket that may be occupied.</summary>
    private double origin;
    private long cursor;

    /// <param name="least">About the lowest value that it will be given.</param>
    /// <param name="width">Values that differ by less than this may leave in either order.</param>
    /// <param name="span">Most values are less than this above the lowest at the time.</param>
    public BucketQueue(double least, double width, double span)
    {
        const int MinBuckets = 64, MaxBuckets = 1 << 16;
        buckets = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(span / width, MinBuckets, MaxBuckets));
        bucketsPerUnit = 1 / width;
        origin = least;
        occupied = new ulong[buckets / 64];
        links = new ListLink[buckets + InitialSlots];
        for (int head = 0; head < buckets; head++) links[head] = new(head, head);
    }

    /// <summary>The slots are numbered from 0 up to this.</summary>
    public int Capacity => values.Length;

    /// <summary>A slot that is not in the queue yet.</summary>
    [MethodImpl(Simd.Inline)]
    public int NewSlot()
    {
        if (freeCount > 0) return freeSlots[--freeCount];
        if (usedSlots == values.Length) Grow();
        links[buckets + usedSlots] = new(buckets + usedSlots, buckets + usedSlots);
        return usedSlots++;
    }

    /// <summary>Gives back a slot that has left the queue.</summary>
    [MethodImpl(Simd.Inline)]
    public void Release(int slot) => freeSlots[freeCount++] = slot;

    /// <summary>Puts a slot in the queue, or gives it a value that is not above its last.</summary>
    [MethodImpl(Simd.Inline)]
    public void Lower(int slot, double value)
    {
        ListLink[] lists = links;
        int item = buckets + slot;
        Unlink(lists, item);
        values[slot] = value;

        double position = (value - origin) * bucketsPerUnit;
        if (position >= cursor + buckets)
        {
            lists[item] = new(item, item);
            beyond.Enqueue(slot, value);
            return;
        }

        int head = (int)double.ConvertToIntegerNative<long>(double.MaxNative(position, cursor)) & (buckets - 1);
        int last = lists[head].Previous;
        lists[item] = new(last, head);
        lists[last].Next = item;
        lists[head].Previous = item;
        occupied[head >> 6] |= 1UL << head;
    }

    /// <summary>Takes out a slot of the lowest bucket; −1 if the queue is empty.</summary>
    [MethodImpl(Simd.Inline)]
    public int Pop()
    {
        ListLink[] lists = links;
        int head = (int)cursor & (buckets - 1);
        while (lists[head].Next == head)
        {
            occupied[head >> 6] &= ~(1UL << head);
            ulong ahead = occupied[head >> 6] >> head;
            if (ahead != 0) cursor += BitOperations.TrailingZeroCount(ahead);
            else if (!AdvanceByWords()) return -1;
            head = (int)cursor & (buckets - 1);
        }

        int item = lists[head].Next;
        Unlink(lists, item);
        lists[item] = new(item, item);
        values[item - buckets] = double.NaN;
        return item - buckets;
    }

    /// <summary>The slots that are next in the lowest bucket, as far as there is room for them.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<int> Peek(Span<int> room)
    {
        int head = (int)cursor & (buckets - 1), count = 0;
        for (int item = links[head].Next; item != head && count < room.Length; item = links[item].Next)
            room[count++] = item - buckets;
        return room[..count];
    }

    /// <summary>Asks for the memory that lowering a slot will touch first.</summary>
    [MethodImpl(Simd.Inline)]
    public void Fetch(int slot)
    {
        Lookahead.Fetch(in links[buckets + slot]);
        Lookahead.Fetch(in values[slot]);
    }

    [MethodImpl(Simd.Inline)]
    private static void Unlink(ListLink[] lists, int item)
    {
        ListLink link = lists[item];
        lists[link.Previous].Next = link.Next;
        lists[link.Next].Previous = link.Previous;
    }

    /// <summary>
    /// Goes to the start of the next word of buckets that holds any, or to the heap's lowest. What was beyond the ring
    /// is a whole word or more ahead of the cursor until then, so this is the only place that need look at the heap.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private bool AdvanceByWords()
    {
        for (int word = 0; word <= occupied.Length; word++)
        {
            cursor = (cursor | 63) + 1;
            if (beyond.Count > 0) Admit();
            if (occupied[((int)cursor & (buckets - 1)) >> 6] != 0) return true;
        }
        if (Array.Exists(occupied, word => word != 0)) return true;
        if (!beyond.TryPeek(out _, out origin)) return false;

        cursor = 0;
        Admit();
        return true;
    }

    private void Admit()
    {
        while (beyond.TryPeek(out int slot, out double value) && (value - origin) * bucketsPerUnit < cursor + buckets)
        {
            beyond.Dequeue();
            if (values[slot] == value) Lower(slot, value);
        }
    }

    private void Grow()
    {
        Array.Resize(ref values, 2 * usedSlots);
        Array.Resize(ref freeSlots, 2 * usedSlots);
        Array.Resize(ref links, buckets + 2 * usedSlots);
    }

    private record struct ListLink(int Previous, int Next);
}
