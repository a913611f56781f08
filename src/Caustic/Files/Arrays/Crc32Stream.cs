using System.IO.Hashing;

namespace Caustic.Files.Arrays;

/// <summary>Keeps the CRC-32 of what is read through it, which the zip reader of .NET does not check.</summary>
internal sealed class Crc32Stream(Stream source) : Stream
{
    private readonly Crc32 hash = new();

    public uint Checksum => hash.GetCurrentHashAsUInt32();

    public override bool CanRead => true;
    public override bool CanSeek => false;
    public override bool CanWrite => false;
    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count)
    {
        int length = source.Read(buffer, offset, count);
        hash.Append(buffer.AsSpan(offset, length));
        return length;
    }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();
    public override void SetLength(long value) => throw new NotSupportedException();
    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing) source.Dispose();
        base.Dispose(disposing);
    }
}
