using System.Numerics;

namespace Caustic.Cli.Plots;

/// <summary>The part of a box where interpolated values are negative. Places are fractions of the box.</summary>
internal sealed class Solid
{
    private readonly int nodes;
    private readonly float[] levels;

    /// <param name="volume">As many nodes along each of three axes. One with no number is outside.</param>
    /// <param name="colour">Red, green, blue and opacity, each up to 1.</param>
    public Solid(CrossSection volume, Vector4 colour)
    {
        nodes = volume.Horizontal.Count;
        Colour = colour;

        // Single precision suffices once the values are of size 1.
        ValueRange range = ValueRange.Of(volume.Values);
        double size = Math.Max(Math.Abs(range.Min), Math.Abs(range.Max));
        float Level(double value) => double.IsNaN(value) ? 1 : (float)Math.Clamp(value / size, -1, 1);
        levels = Array.ConvertAll(volume.Values, Level);
    }

    public Vector4 Colour { get; }
    public bool IsEmpty => !Array.Exists(levels, level => level < 0);
    public float Spacing => 1f / (nodes - 1);

    public float LevelAt(Vector3 place)
    {
        Vector3 position = Vector3.Clamp(place, Vector3.Zero, Vector3.One) * (nodes - 1);
        int i = Math.Min((int)position.X, nodes - 2);
        int j = Math.Min((int)position.Y, nodes - 2);
        int k = Math.Min((int)position.Z, nodes - 2);
        Vector3 fraction = position - new Vector3(i, j, k);

        float AlongEdge(int node) => float.Lerp(levels[node], levels[node + 1], fraction.Z);
        float OnFace(int node) => float.Lerp(AlongEdge(node), AlongEdge(node + nodes), fraction.Y);
        int corner = (i * nodes + j) * nodes + k;
        return float.Lerp(OnFace(corner), OnFace(corner + nodes * nodes), fraction.X);
    }

    /// <summary>Differences over a whole cell on each side, so that the cells do not show as facets.</summary>
    public Vector3 GradientAt(Vector3 place)
    {
        float Slope(Vector3 unit)
        {
            Vector3 ahead = Vector3.Min(place + Spacing * unit, Vector3.One);
            Vector3 behind = Vector3.Max(place - Spacing * unit, Vector3.Zero);
            return (LevelAt(ahead) - LevelAt(behind)) / Vector3.Dot(ahead - behind, unit);
        }
        return new Vector3(Slope(Vector3.UnitX), Slope(Vector3.UnitY), Slope(Vector3.UnitZ));
    }
}
