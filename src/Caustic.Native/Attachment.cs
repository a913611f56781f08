using System.Runtime.InteropServices;
using System.Text;
using Caustic.Solving;

namespace Caustic.Native;

/// <summary>Bytes that travel beside a request or a reply: an array of doubles, a text or a file's content.</summary>
internal sealed unsafe class Attachment
{
    private readonly Array items;

    private Attachment(Array items, long size) => (this.items, Size) = (items, size);

    /// <summary>In bytes.</summary>
    public long Size { get; }

    public static Attachment Of(double[] numbers) => new(numbers, (long)sizeof(double) * numbers.Length);

    public static Attachment Of(byte[] bytes) => new(bytes, bytes.Length);

    public static Attachment Of(string text) => Of(Encoding.UTF8.GetBytes(text));

    /// <summary>It is kept as doubles, which most are, and which can hold more than 2 GiB.</summary>
    public static Attachment CopyOf(void* source, long size)
    {
        long count = (size + sizeof(double) - 1) / sizeof(double);
        ProblemException.Require(size >= 0 && count <= Array.MaxLength, "array", "Give a smaller one.");
        Budget.RequireMemory(size, "array", "Give a smaller one.");

        var copy = new double[count];
        fixed (double* target = copy) Buffer.MemoryCopy(source, target, size, size);
        return new Attachment(copy, size);
    }

    /// <summary>Null unless it is a whole number of them.</summary>
    public double[]? Numbers => Size % sizeof(double) == 0 ? items as double[] : null;

    public byte[] ToBytes()
    {
        var bytes = new byte[Size];
        fixed (byte* target = bytes) CopyTo(target);
        return bytes;
    }

    public void CopyTo(void* target)
    {
        fixed (byte* source = &MemoryMarshal.GetArrayDataReference(items))
            Buffer.MemoryCopy(source, target, Size, Size);
    }
}
