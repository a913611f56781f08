using Caustic.Files.Arrays;

namespace Caustic.Files.Maps;

/// <summary>
/// PGM pictures, and their relatives PBM (black and white) and PPM (colour), as text or as bytes. The header is a
/// code from P1 to P6, the width, the height and, except in PBM, the level of white.
/// </summary>
internal sealed class Netpbm
{
    private readonly byte[] bytes;
    private readonly ArrayRequest request;
    private int position;

    private Netpbm(byte[] bytes, ArrayRequest request)
    {
        this.bytes = bytes;
        this.request = request;
        position = bytes.Length - WithoutByteOrderMark(bytes).Length;
    }

    /// <summary>A table may be headed P1 P2 too, but then no number or comment follows.</summary>
    public static bool Starts(ReadOnlySpan<byte> start) =>
        WithoutByteOrderMark(start) is [(byte)'P', >= (byte)'1' and <= (byte)'6', var gap, .. var rest]
        && (IsSpace(gap) || gap == '#')
        && (gap == '#' || rest.TrimStart(" \t\r\n"u8) is [(byte)'#' or (>= (byte)'0' and <= (byte)'9'), ..]);

    public static Picture Read(byte[] bytes, ArrayRequest request) => new Netpbm(bytes, request).Read();

    private static ReadOnlySpan<byte> WithoutByteOrderMark(ReadOnlySpan<byte> bytes) =>
        bytes is [0xEF, 0xBB, 0xBF, .. var rest] ? rest : bytes;

    private static bool IsSpace(byte character) => character is (byte)' ' or (>= 9 and <= 13);

    private Picture Read()
    {
        int code = bytes[position + 1] - '0';
        position += 2;
        bool isText = code <= 3;
        bool isBitmap = code % 3 == 1;
        int channels = code % 3 == 0 ? 3 : 1;

        int width = Number();
        int height = Number();
        int white = isBitmap ? 1 : Number();
        if (white is < 1 or > ushort.MaxValue)
            throw request.Refusal($"Its white is {white}, and must be from 1 to 65535. Save the picture again.");

        int size = white > byte.MaxValue ? 2 : 1;
        int rowBytes = (int)((width + 7L) / 8);
        double leastBytes = isBitmap && !isText ? (double)rowBytes * height : (double)width * height * channels;
        if (leastBytes > bytes.Length - position) throw new EndOfStreamException();
        double[] levels = request.Allocate([width, height]);
        if (!isText) SkipToRaster((long)leastBytes * size);

        // In PBM, 1 is black, and the first pixel of a byte is its highest bit.
        int raster = position;
        int Bit(int row, int column) => bytes[raster + row * rowBytes + column / 8] >> (7 - column % 8) & 1;
        int Sample(int pixel) => (isText, isBitmap) switch
        {
            (true, true) => 1 - Number(maxDigits: 1),
            (true, false) => Number(),
            (false, true) => 1 - Bit(pixel / width, pixel % width),
            _ => size == 1 ? bytes[position++] : bytes[position++] << 8 | bytes[position++],
        };

        bool hasColour = false;
        for (int pixel = 0; pixel < levels.Length; pixel++)
        {
            int red = Sample(pixel);
            int green = channels == 1 ? red : Sample(pixel);
            int blue = channels == 1 ? red : Sample(pixel);
            if (red < 0 || Math.Max(red, Math.Max(green, blue)) > white)
                throw request.Refusal($"Pixel {pixel + 1} is brighter than its white, {white}. Save it again.");
            hasColour |= red != green || red != blue;
            levels[pixel] = (red + green + blue) / 3.0;
        }
        if (isText && SkipSpace())
            throw request.Refusal("It has more pixels than its header says. Correct the header.");
        return new Picture(width, white, levels) { HasColour = hasColour };
    }

    /// <summary>One blank ends the header; or CR LF, where the length of the file shows it.</summary>
    private void SkipToRaster(long length)
    {
        if (!IsSpace(bytes[position++])) throw new InvalidDataException();
        if (bytes.Length - position == length + 1 && bytes.AsSpan(position - 1).StartsWith("\r\n"u8)) position++;
        if (bytes.Length - position < length) throw new EndOfStreamException();

        // A copy in text mode lengthens the raster, and shifts every pixel after each line feed.
        if (bytes.AsSpan(position + (int)length).Trim(" \t\r\n"u8).Length > 0)
            throw request.Refusal("It has more bytes than its header says. Save it again, with one picture only.");
    }

    private int Number(int maxDigits = int.MaxValue)
    {
        if (!SkipSpace()) throw new EndOfStreamException();
        ReadOnlySpan<byte> rest = bytes.AsSpan(position);
        int digits = rest.IndexOfAnyExceptInRange((byte)'0', (byte)'9');
        digits = Math.Min(digits < 0 ? rest.Length : digits, maxDigits);
        if (!int.TryParse(rest[..digits], out int number))
        {
            int line = bytes.AsSpan(0, position).Count((byte)'\n') + 1;
            throw request.Refusal("A whole number is needed here. Save the picture again.", line);
        }
        position += digits;
        return number;
    }

    /// <summary>Passes blanks and comments, and tells whether anything follows.</summary>
    private bool SkipSpace()
    {
        for (bool isComment = false; position < bytes.Length; position++)
        {
            byte character = bytes[position];
            isComment = character == '#' || (isComment && character is not ((byte)'\n' or (byte)'\r'));
            if (!isComment && !IsSpace(character)) return true;
        }
        return false;
    }
}
