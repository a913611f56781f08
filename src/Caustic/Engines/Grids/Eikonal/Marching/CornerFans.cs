using System.Runtime.CompilerServices;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>
/// Behind a corner of a map, rays spread as from a source, and would leave an error of first order. So a march factors
/// out the cone of each corner that it passes, within that corner's shadow (dynamic factoring, after Qi and
/// Vladimirsky). The factor is the length of the taut string from the source, round the corners.
/// </summary>
/// <remarks>
/// Positions are offsets from the source, which is fan 0. A fan comes after the one that lights its corner. A wrong
/// choice of fan costs accuracy, but not consistency.
/// </remarks>
internal sealed class CornerFans
{
    /// <summary>
    /// Empirical: the march is then exact but for streaks behind shocks, which two grids show poorly. Their mean is
    /// below this fraction of the cost of a cell.
    /// </summary>
    public const double StrayError = 2e-3;

    /// <summary>Rounding: a ray within this angle of a wall runs along it.</summary>
    private const double GrazingAngle = 1e-9;

    /// <summary>For each node on a corner, the signs of the diagonal that leads into the wall.</summary>
    private readonly Dictionary<int, (int X, int Y)> corners;

    /// <summary>Each corner opens one at most.</summary>
    private readonly Fan[] fans;
    private int count = 1;

    private CornerFans(Dictionary<int, (int X, int Y)> corners)
    {
        this.corners = corners;
        fans = new Fan[corners.Count + 1];
    }

    public IEnumerable<int> Nodes => corners.Keys;

    /// <summary>The map, if rays run straight between its corners in a plane.</summary>
    public static WallMap? MapOf(SlownessField medium) =>
        medium is { IsIsotropic: true, IsUniform: true, Model.Dimension: 2 } ? medium.Obstacle?.Map : null;

    /// <summary>Null unless some nodes lie on corners.</summary>
    public static CornerFans? Of(SlownessField medium, Grid grid) =>
        MapOf(medium)?.CornerNodes(grid) is { Count: > 0 } corners ? new CornerFans(corners) : null;

    /// <summary>Opens the fan of a corner that the front has reached, unless it casts no shadow.</summary>
    /// <returns>The fan that the node passes on.</returns>
    public int Open(int node, int lighting, double x, double y)
    {
        var (wallX, wallY) = corners[node];
        Taut ray = At(lighting, x, y);
        double alongX = ray.X * wallX, alongY = ray.Y * wallY;

        // The ray must go on clear of the wall, and must have come from outside it.
        bool passes = Math.Min(alongX, alongY) < -GrazingAngle && Math.Max(alongX, alongY) > -GrazingAngle;
        if (!passes) return lighting;

        double side = Math.Sign(ray.X * wallY - ray.Y * wallX);
        fans[count] = new Fan(x, y, ray.Length, side * ray.X, side * ray.Y, side * wallX, side * wallY, ray.Fan);
        return count++;
    }

    /// <summary>
    /// Of two strings to a point, the one that goes round all the other's corners and more. If neither does, they come
    /// by different ways, and the shorter is first.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public Taut Better(Taut a, Taut b)
    {
        var (earlier, later) = a.Fan < b.Fan ? (a, b) : (b, a);
        int fan = later.Fan;
        while (fan > earlier.Fan) fan = fans[fan].Parent;
        return fan == earlier.Fan || later.Length < earlier.Length ? later : earlier;
    }

    /// <summary>The string to a point, which lets go of each corner whose shadow the point is not in.</summary>
    [MethodImpl(Simd.Inline)]
    public Taut At(int fan, double x, double y)
    {
        while (true)
        {
            ref Fan last = ref fans[fan];
            double dx = x - last.X, dy = y - last.Y;
            bool isInShadow = last.RayX * dy > last.RayY * dx & dx * last.WallY > dy * last.WallX;
            if (isInShadow | fan == 0)
            {
                double radius = Math.Sqrt(dx * dx + dy * dy);
                double inverse = 1 / double.MaxNative(radius, 1e-300);
                return new Taut(fan, last.Length + radius, radius, dx * inverse, dy * inverse);
            }
            fan = last.Parent;
        }
    }

    /// <summary>A string's last fan, its whole length, and the length and direction of its last piece.</summary>
    public readonly record struct Taut(int Fan, double Length, double Radius, double X, double Y);

    /// <summary>
    /// A corner, the string's length there, and the shadow: between the ray and the diagonal into the wall. Both are
    /// negated if the shadow is to the right of the ray.
    /// </summary>
    private readonly record struct Fan(
        double X, double Y, double Length, double RayX, double RayY, double WallX, double WallY, int Parent);
}
