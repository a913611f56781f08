using System.Numerics;

namespace Caustic.Cli.Plots;

/// <summary>
/// A parallel view of a box from above one of its corners, with the third axis upright. A place in the box is given
/// by its fraction of the way along each axis, and the screen's origin is the box's centre.
/// </summary>
internal sealed class Camera
{
    private const float Azimuth = -58 * MathF.PI / 180, Elevation = 24 * MathF.PI / 180;

    /// <summary>A box whose sides differ by more than this factor is drawn as a cube.</summary>
    private const float MaxAspect = 3;

    private static readonly Vector3 Centre = new(0.5f);

    public Camera(Vector3 lengths)
    {
        float longest = Math.Max(lengths.X, Math.Max(lengths.Y, lengths.Z));
        Vector3 sides = lengths / longest;

        // An upright axis that is very different, as a heading is, gets a height of its own.
        bool isFloorTrue = Math.Max(sides.X / sides.Y, sides.Y / sides.X) <= MaxAspect;
        float floor = Math.Max(sides.X, sides.Y);
        bool isHeightTrue = Math.Max(floor / sides.Z, sides.Z / floor) <= MaxAspect;
        Sides = !isFloorTrue ? Vector3.One : isHeightTrue ? sides : new(sides.X / floor, sides.Y / floor, 0.8f);
    }

    public static Vector3 Towards { get; } =
        new(MathF.Cos(Elevation) * MathF.Cos(Azimuth), MathF.Cos(Elevation) * MathF.Sin(Azimuth), MathF.Sin(Elevation));

    public static Vector3 Right { get; } = new(-MathF.Sin(Azimuth), MathF.Cos(Azimuth), 0);
    public static Vector3 Up { get; } = Vector3.Cross(Towards, Right);

    /// <summary>The box as it is drawn.</summary>
    public Vector3 Sides { get; }

    /// <summary>Half the width and height of the box on the screen.</summary>
    public Vector2 Reach =>
        new Vector2(Vector3.Dot(Sides, Vector3.Abs(Right)), Vector3.Dot(Sides, Vector3.Abs(Up))) / 2;

    /// <summary>The direction of sight, in fractions of the box.</summary>
    public Vector3 Sight => -Towards / Sides;

    public Vector2 Project(Vector3 place)
    {
        Vector3 offset = (place - Centre) * Sides;
        return new Vector2(Vector3.Dot(offset, Right), Vector3.Dot(offset, Up));
    }

    /// <summary>A place on the line of sight through a point of the screen.</summary>
    public Vector3 Behind(Vector2 screen) => Centre + (screen.X * Right + screen.Y * Up) / Sides;
}
