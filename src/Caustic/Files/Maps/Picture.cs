using Caustic.Files.Arrays;

namespace Caustic.Files.Maps;

/// <summary>A picture's pixels, row by row from the top.</summary>
/// <param name="Width">The pixels in a row.</param>
/// <param name="White">The level of white, and the opacity of what is opaque.</param>
/// <param name="Levels">The grey level of each pixel, or the mean of its red, green and blue.</param>
internal sealed record Picture(int Width, int White, double[] Levels)
{
    /// <summary>No decoder is given a larger file, nor may it make more pixels.</summary>
    public const int MaxBytes = 256 << 20, MaxPixels = 1 << 27;

    /// <summary>Null if it has no alpha channel.</summary>
    public double[]? Opacities { get; init; }

    public bool HasColour { get; init; }

    public int Height => Levels.Length / Width;

    /// <summary>Null if the stream starts as no picture does.</summary>
    public static Picture? Read(Stream stream, ReadOnlySpan<byte> start, ArrayRequest request)
    {
        bool isPng = start.StartsWith(Png.Magic);
        if (!isPng && !Netpbm.Starts(start)) return null;
        if (stream.Length > MaxBytes)
            throw request.Refusal($"The picture is larger than the limit of {MaxBytes >> 20} MiB. Save it as .npy.");

        var bytes = new byte[stream.Length];
        stream.Position = 0;
        stream.ReadExactly(bytes);
        request = request with { MaxValues = Math.Min(request.MaxValues, MaxPixels) };
        return isPng ? Png.Read(bytes, request) : Netpbm.Read(bytes, request);
    }

    /// <summary>The levels as they look on white paper.</summary>
    public NumericArray ToArray(ArrayRequest request)
    {
        if (HasColour)
        {
            request.Doubt("picture", "It has colours, and each pixel was read as the mean of its red, green and blue. "
                + "If they stand for a scale of values, save those values instead; otherwise save it in grey.");
        }
        return Upright(pixel => Opacities is null
            ? Levels[pixel]
            : White + (Levels[pixel] - White) * Opacities[pixel] / White);
    }

    /// <summary>A number for each pixel, indexed [x, y] with x to the right and y upwards.</summary>
    public NumericArray Upright(Func<int, double> valueOf)
    {
        int height = Height;
        var values = new double[Levels.Length];
        for (int row = 0; row < height; row++)
        {
            for (int x = 0; x < Width; x++) values[x * height + height - 1 - row] = valueOf(row * Width + x);
        }
        return new NumericArray(values, [Width, height]);
    }
}
