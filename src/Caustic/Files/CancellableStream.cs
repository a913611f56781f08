namespace Caustic.Files;

/// <summary>Passes writes on to a stream with no buffer, a block at a time, until the token is cancelled.</summary>
internal sealed class CancellableStream(Stream inner, CancellationToken cancellation) : WriteOnlyStream
{
    private const int BlockSize = 1 << 20;

    public override bool CanSeek => inner.CanSeek;
    public override long Length => inner.Length;
    public override long Position => inner.Position;

    public override long Seek(long offset, SeekOrigin origin) => inner.Seek(offset, origin);

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        for (int start = 0; start < buffer.Length; start += Math.Min(BlockSize, buffer.Length - start))
        {
            cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<byte> block = buffer.Slice(start, Math.Min(BlockSize, buffer.Length - start));
            try
            {
                inner.Write(block);
            }
            catch (ArgumentOutOfRangeException fault)
            {
                // This is how the runtime reports EFBIG.
                throw new IOException("It would pass the limit on a file's size.", fault);
            }
        }
    }
}
