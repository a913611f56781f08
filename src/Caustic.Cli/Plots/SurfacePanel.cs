using System.Numerics;
using Caustic.Numerics.Grids;
using ScottPlot;

namespace Caustic.Cli.Plots;

/// <summary>The surface S = 0 in three of the axes, with the target, the set to avoid and the paths.</summary>
internal sealed class SurfacePanel
{
    private const int SetNodes = 49;

    /// <summary>The pixels of the surface to each of the figure's, as many as a PNG has.</summary>
    private const float Sharpness = 2;

    /// <summary>The room round the box for ticks and names, as a fraction of its reach.</summary>
    private const float LabelRoom = 0.17f;

    /// <summary>How far a tick's number and an axis's name stand from their edge, in pixels.</summary>
    private const float TickGap = 17, NameGap = 44;

    private const double TicksAlongAxis = 4;

    /// <summary>The surface's opacity where it may hide something.</summary>
    private const float Veiled = 0.62f;

    /// <summary>A set is mixed with so much white, or its shading would be lost in the dark.</summary>
    private const double Paleness = 0.45;

    private readonly Scene scene;
    private readonly int[] along;
    private readonly Camera camera;
    private readonly Plot plot;

    /// <summary>Pixels to a unit of the screen.</summary>
    private readonly float scale;

    private SurfacePanel(Figure figure, Scene scene, string title, int[] along, float side)
    {
        this.scene = scene;
        this.along = along;
        camera = new Camera(Vector(k => scene.Extent(along[k]).Span));

        Vector2 reach = (1 + LabelRoom) * camera.Reach;
        scale = side * (1 + LabelRoom) / (2 * MathF.Sqrt(reach.X * reach.Y));
        plot = figure.AddBare(title, new PixelSize(2 * scale * reach.X, 2 * scale * reach.Y));
        plot.Axes.SetLimits(-reach.X, reach.X, -reach.Y, reach.Y);
    }

    public static void Add(Figure figure, Scene scene, Solution at, CrossSection volume, float side)
    {
        string title = $"{scene.Symbol} = 0 at {scene.Moment(at)}{scene.HeldCoordinates(volume)}";
        var panel = new SurfacePanel(figure, scene, title, volume.Along, side);
        panel.AddBackWalls();
        panel.AddSolids(at, volume);
        panel.AddPaths(at, volume);

        // The floor's two near edges, and the upright one on the left.
        panel.AddAxis(0, start: new(0, 0, 0), outwards: -Vector3.UnitY);
        panel.AddAxis(1, start: new(1, 0, 0), outwards: Vector3.UnitX);
        panel.AddAxis(2, start: new(0, 0, 0), outwards: -Camera.Right);
    }

    private static Vector3 Vector(Func<int, double> component) =>
        new((float)component(0), (float)component(1), (float)component(2));

    private static Vector3 Unit(int k) => Vector(j => j == k ? 1 : 0);

    private static Vector4 Paint(Color colour, float opacity) =>
        new(new Vector3(colour.R, colour.G, colour.B) / byte.MaxValue, opacity);

    private void AddSolids(Solution at, CrossSection volume)
    {
        Grid grid = CrossSection.Across(scene.Window, along, volume.Corner, SetNodes);
        List<Solid> solids = [];
        foreach (MarkedSet set in scene.SetsAndObstacle)
        {
            Vector4 paint = Paint(set.Colour.MixedWith(Colors.White, Paleness), 1);
            var solid = new Solid(new CrossSection(grid, scene.Levels(set, grid, at.Time)), paint);
            if (solid.IsEmpty) continue;
            solids.Add(solid);
            plot.AddSwatch(set);
        }

        var surface = new Solid(volume, Paint(Ink.Surface, solids.Count > 0 ? Veiled : 1));
        if (surface.IsEmpty) plot.AddNote($"{scene.Symbol} is nowhere below 0");
        else plot.AddSwatch($"{scene.Symbol} ≤ 0", Ink.Surface);

        Vector2 reach = camera.Reach;
        Vector2 pixels = 2 * Sharpness * scale * reach;
        var caster = new RayCaster(camera, [surface, .. solids]);
        var picture = new Image(caster.Draw((int)pixels.X, (int)pixels.Y, scene.Workers));
        plot.Add.ImageRect(picture, new CoordinateRect(-reach.X, reach.X, -reach.Y, reach.Y));
    }

    /// <summary>They are drawn over the surface, so that one within it shows too.</summary>
    private void AddPaths(Solution at, CrossSection volume)
    {
        Coordinates Place(IReadOnlyList<double> x)
        {
            Vector3 place = Vector(k => Fraction(k, scene.Wrap(x[along[k]], along[k])));
            return Vector3.Clamp(place, Vector3.Zero, Vector3.One) == place ? OnScreen(place) : Coordinates.NaN;
        }

        string label = $"optimal path{scene.Projected(axes: 3)}";
        foreach (Trajectory path in Scene.PathsOf(at))
        {
            plot.AddPath(scene.Trace(path, (_, x) => Place(x)), label);
            MarkerShape shape = scene.LiesIn(volume, path.X[0]) ? MarkerShape.FilledCircle : MarkerShape.OpenCircle;
            plot.AddMarks([Place(path.X[0])], shape, Ink.Point, label: "", size: 7);
        }
    }

    /// <summary>The floor and the two far walls, ruled at the ticks.</summary>
    private void AddBackWalls()
    {
        foreach (var (normal, corner) in new[] { (0, Vector3.Zero), (1, Vector3.UnitY), (2, Vector3.Zero) })
        {
            foreach (int k in Enumerable.Range(0, 3).Where(k => k != normal))
            {
                Vector3 across = Unit(3 - normal - k);
                IEnumerable<Coordinates> Rule(double fraction) => corner + (float)fraction * Unit(k) is var start
                    ? [OnScreen(start), OnScreen(start + across), Coordinates.NaN]
                    : [];
                plot.AddLine(Ticks(k).SelectMany(tick => Rule(Fraction(k, tick))), Ink.Blank, width: 1);
                plot.AddLine([.. Rule(0), .. Rule(1)], Colors.Gray, width: 1);
            }
        }
    }

    private void AddAxis(int k, Vector3 start, Vector3 outwards)
    {
        Vector2 away = Vector2.Normalize(new(Vector3.Dot(outwards, Camera.Right), Vector3.Dot(outwards, Camera.Up)));
        Coordinates Beside(double fraction, float gap)
        {
            Vector2 place = camera.Project(start + (float)fraction * Unit(k)) + gap / scale * away;
            return new Coordinates(place.X, place.Y);
        }

        plot.AddLine([Beside(0, 0), Beside(1, 0)], Colors.Black, width: 1);
        ValueRange extent = scene.Extent(along[k]);
        foreach (double tick in Ticks(k))
        {
            double fraction = Fraction(k, tick);
            plot.AddLine([Beside(fraction, 0), Beside(fraction, TickGap / 4)], Colors.Black, width: 1);
            AddText(ValueRange.TickLabel(tick, extent.Span), Beside(fraction, TickGap), Figure.TickSize, rotation: 0);
        }
        AddText(scene.AxisName(along[k]), Beside(0.5, NameGap), Figure.LabelSize, rotation: k == 2 ? -90 : 0);
    }

    private void AddText(string text, Coordinates place, float size, float rotation) =>
        plot.Add.Plottable(new UnclippedText
        {
            LabelText = Lettering.Legible(text),
            Location = place,
            LabelFontSize = size,
            LabelRotation = rotation,
            LabelFontColor = Colors.Black,
            LabelAlignment = Alignment.MiddleCenter,
        });

    private IEnumerable<double> Ticks(int k)
    {
        ValueRange extent = scene.Extent(along[k]).Widened(MapLayers.TickRoom);
        double spacing = extent.RoundSpacing(TicksAlongAxis);
        for (double n = Math.Ceiling(extent.Min / spacing); n * spacing <= extent.Max; n++) yield return n * spacing;
    }

    private double Fraction(int k, double x) => (x - scene.Extent(along[k]).Min) / scene.Extent(along[k]).Span;

    private Coordinates OnScreen(Vector3 place) =>
        camera.Project(place) is var screen ? new Coordinates(screen.X, screen.Y) : default;

    private sealed class UnclippedText : ScottPlot.Plottables.Text
    {
        public override void Render(RenderPack rp)
        {
            rp.CanvasState.DisableClipping();
            base.Render(rp);
        }
    }
}
