using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using Caustic.Files.Arrays;
using StbImageSharp;

namespace Caustic.Files.Maps;

/// <summary>PNG pictures, by StbImageSharp. That checks no checksum and has no limits, so both come first.</summary>
internal static class Png
{
    /// <summary>A chunk has a length and a type before its data, and a checksum after them.</summary>
    private const int FieldLength = 4, ChunkOverhead = 3 * FieldLength;

    /// <summary>Where the header chunk, which is the first, has its fields.</summary>
    private const int WidthOffset = 16, HeightOffset = 20, DepthOffset = 24;

    public static ReadOnlySpan<byte> Magic => [0x89, (byte)'P', (byte)'N', (byte)'G', 13, 10, 26, 10];

    public static unsafe Picture Read(byte[] bytes, ArrayRequest request)
    {
        VerifyChunks(bytes);
        double[] levels = request.Allocate([Field(bytes, WidthOffset), Field(bytes, HeightOffset)]);

        // Only this entry of the library keeps 16 bits. It multiplies samples of 8 bits by 257.
        int width, height, channels;
        var context = new StbImage.stbi__context(new MemoryStream(bytes));
        ushort* samples = StbImage.stbi__load_and_postprocess_16bit(context, &width, &height, &channels, req_comp: 0);
        if (samples is null) throw new InvalidDataException();
        try
        {
            int white = bytes[DepthOffset] == 16 ? ushort.MaxValue : byte.MaxValue;
            return ToPicture(new ReadOnlySpan<ushort>(samples, width * height * channels), width, white, levels);
        }
        finally
        {
            Marshal.FreeHGlobal((nint)samples);
        }
    }

    /// <summary>A pixel is grey or red, green and blue, and then perhaps its opacity.</summary>
    private static Picture ToPicture(ReadOnlySpan<ushort> samples, int width, int white, double[] levels)
    {
        int channels = samples.Length / levels.Length;
        int colours = channels < 3 ? 1 : 3;
        int scale = ushort.MaxValue / white;
        double[]? opacities = channels > colours ? new double[levels.Length] : null;
        bool hasColour = false;
        for (int n = 0; n < levels.Length; n++)
        {
            ReadOnlySpan<ushort> pixel = samples.Slice(n * channels, channels);
            int sum = colours == 1 ? pixel[0] : pixel[0] + pixel[1] + pixel[2];
            levels[n] = (double)sum / (colours * scale);
            opacities?[n] = pixel[^1] / scale;
            hasColour |= pixel[..colours].ContainsAnyExcept(pixel[0]) && opacities?[n] is not 0;
        }
        return new Picture(width, white, levels) { Opacities = opacities, HasColour = hasColour };
    }

    private static void VerifyChunks(byte[] bytes)
    {
        for (int start = Magic.Length; ;)
        {
            if (bytes.Length - start < ChunkOverhead) throw new EndOfStreamException();
            long length = Field(bytes, start);
            if (length > bytes.Length - start - ChunkOverhead) throw new EndOfStreamException();

            ReadOnlySpan<byte> typeAndData = bytes.AsSpan(start + FieldLength, FieldLength + (int)length);
            bool isInPlace = typeAndData.StartsWith("IHDR"u8) == (start == Magic.Length);
            start += ChunkOverhead + (int)length;
            if (!isInPlace || Crc32.HashToUInt32(typeAndData) != Field(bytes, start - FieldLength))
                throw new InvalidDataException();
            if (typeAndData.StartsWith("IEND"u8)) return;
        }
    }

    private static long Field(byte[] bytes, int offset) => BinaryPrimitives.ReadUInt32BigEndian(bytes.AsSpan(offset));
}
