using System.Numerics;
using Caustic.Numerics;
using SkiaSharp;

namespace Caustic.Cli.Plots;

/// <summary>
/// Draws solids by following the line of sight through each pixel. Wherever that enters one, its lit colour is laid
/// behind what has been met so far, so a surface that is not opaque shows what is inside it.
/// </summary>
internal sealed class RayCaster(Camera camera, Solid[] solids)
{
    /// <summary>A step along the line, in cells.</summary>
    private const float StepInCells = 0.9f;

    /// <summary>The brightness of a surface that faces away from the light, and the strength of a highlight.</summary>
    private const float Ambient = 0.42f, Gloss = 0.22f, Shininess = 30;

    /// <summary>Where the box cuts a solid, the cut is paler by this share of white.</summary>
    private const float CutPallor = 0.3f;

    private static readonly Vector3 Light = Vector3.Normalize(Camera.Towards + 0.7f * Camera.Up - 0.45f * Camera.Right);
    private static readonly Vector3 Halfway = Vector3.Normalize(Light + Camera.Towards);

    /// <summary>The whole box, on a clear background.</summary>
    public SKBitmap Draw(int width, int height, Workers workers)
    {
        var pixels = new SKColor[width * height];
        workers.For(height, row =>
        {
            var hits = new List<(float Depth, Vector4 Colour)>();
            for (int column = 0; column < width; column++)
            {
                var screen = new Vector2((2f * column + 1) / width - 1, 1 - (2f * row + 1) / height);
                FindHits(camera.Behind(screen * camera.Reach), hits);
                pixels[row * width + column] = Blended(hits);
            }
        });
        return new SKBitmap(width, height) { Pixels = pixels };
    }

    private static SKColor Blended(List<(float Depth, Vector4 Colour)> hits)
    {
        hits.Sort((a, b) => a.Depth.CompareTo(b.Depth));
        Vector4 sum = default;
        foreach (var (_, colour) in hits) sum += (1 - sum.W) * colour.W * (colour with { W = 1 });
        if (sum.W == 0) return SKColors.Transparent;

        Vector4 bytes = byte.MaxValue * Vector4.Min((sum / sum.W) with { W = sum.W }, Vector4.One);
        return new SKColor((byte)bytes.X, (byte)bytes.Y, (byte)bytes.Z, (byte)bytes.W);
    }

    private void FindHits(Vector3 origin, List<(float, Vector4)> hits)
    {
        // The line is in the box from the last of the near faces to the first of the far ones.
        Vector3 sight = camera.Sight;
        Vector3 atLower = -origin / sight, atUpper = (Vector3.One - origin) / sight;
        Vector3 near = Vector3.Min(atLower, atUpper), far = Vector3.Max(atLower, atUpper);
        float entry = Math.Max(near.X, Math.Max(near.Y, near.Z));
        float exit = Math.Min(far.X, Math.Min(far.Y, far.Z));
        Vector3 face = entry == near.X ? Vector3.UnitX : entry == near.Y ? -Vector3.UnitY : Vector3.UnitZ;

        hits.Clear();
        if (!(entry < exit)) return;
        foreach (var (n, solid) in solids.Index())
        {
            float step = StepInCells * solid.Spacing / sight.Length();
            float before = solid.LevelAt(origin + entry * sight);

            // Where the box cuts several, the later ones are in front.
            if (before < 0) hits.Add((entry - n * step, Lit(solid.Colour, face, CutPallor)));
            for (float depth = entry; depth < exit && (before >= 0 || solid.Colour.W < 1); depth += step)
            {
                float next = Math.Min(depth + step, exit);
                float level = solid.LevelAt(origin + next * sight);
                if (before >= 0 && level < 0)
                {
                    float crossing = float.Lerp(depth, next, before / (before - level));
                    Vector3 normal = solid.GradientAt(origin + crossing * sight) / camera.Sides;
                    hits.Add((crossing, Lit(solid.Colour, normal, pallor: 0)));
                }
                before = level;
            }
        }
    }

    /// <summary>Lambert's shading, with Blinn's highlight.</summary>
    private static Vector4 Lit(Vector4 colour, Vector3 normal, float pallor)
    {
        normal = normal.LengthSquared() > 0 ? Vector3.Normalize(normal) : Camera.Towards;
        float brightness = float.Lerp(Ambient, 1, Math.Max(0, Vector3.Dot(normal, Light)));
        float highlight = Gloss * MathF.Pow(Math.Max(0, Vector3.Dot(normal, Halfway)), Shininess);
        return (brightness * Vector4.Lerp(colour, Vector4.One, pallor) + new Vector4(highlight)) with { W = colour.W };
    }
}
