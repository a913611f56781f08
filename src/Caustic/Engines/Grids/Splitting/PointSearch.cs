using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>The limit ν → 0 of a step at single points: every low basin that a lattice of paths shows is descended.</summary>
internal sealed class PointSearch
{
    private const int Block = Evaluator.Block;

    private readonly VelocityParametrisation chart;
    private readonly StepInput landscape;
    private readonly double h, precision;
    private readonly double[] halves;
    private readonly Lazy<Fan> fan;

    /// <summary>The precision is that of the searches at the nodes.</summary>
    public PointSearch(VelocityParametrisation chart, StepInput landscape, double h, Window window, double precision)
    {
        (this.chart, this.landscape, this.h, halves) = (chart, landscape, h, window.Half);

        // The momentum's error is the square root of this.
        this.precision = CanBeExact ? 1e-22 : precision / 100;
        double spacing = landscape.Grid.Axes.Min(axis => axis.Spacing);
        int most = (int)Math.Max(2, Math.Pow(chart.Rank > 2 && landscape.Nodes is null ? 65536 : 8192, 1.0 / Math.Max(1, chart.Rank)));
        int[] counts = Array.ConvertAll(window.Speed, speed => (int)Math.Min(most, 5 + h * speed / spacing));
        fan = new(() => new Fan(chart, window.Middle, window.Half, counts, landscape.Grid.Count));
    }

    private int Dimension => landscape.Grid.Dimension;
    private bool IsSmooth => landscape.Terrain.InitialIsSmooth && landscape.Terrain.PotentialIsSmooth && !chart.HasCorners;

    /// <summary>Among kinks between nodes, or on the coarse grids of many dimensions, there is nothing exact to find.</summary>
    private bool CanBeExact => landscape.Nodes is null || (IsSmooth && Dimension <= 3);

    public Arrival At(double[] x, Arrival? near)
    {
        using var search = new FootSearch(chart, landscape, h);
        if (near?.Coordinate is { } start) return Arrive(search, x, Descend(search, x, [Beside(start)])[0]);
        List<double[]> starts = Basins(fan.Value, x);

        // A descent may step across a jump and out of its basin, so each start first closes in on its own edge.
        for (int zoom = 0; zoom < 5 && landscape.Nodes is null && landscape.Terrain.InitialMayJump; zoom++)
            starts = starts.ConvertAll(z => Basins(Around(z, zoom), x)[0]);
        List<(double Value, double[] Z)> found = Descend(search, x, starts);

        // Samples and kinks make many small basins inside a large one.
        CompiledData terrain = landscape.Terrain;
        int zooms = landscape.Nodes is not null || terrain.InitialIsSmooth ? 0 : terrain.InitialIsOpaque || terrain.InitialMayJump ? 3 : 1;
        for (int zoom = 0; zoom < zooms; zoom++)
            found = [.. found.Concat(Descend(search, x, Basins(Around(found[0].Z, zoom), x))).OrderBy(path => path.Value)];

        Arrival best = Arrive(search, x, found[0]);
        bool Elsewhere((double Value, double[] Z) path) =>
            double.IsFinite(path.Value) && path.Z.Where((z, a) => Math.Abs(z - found[0].Z[a]) > 2e-3 * halves[a]).Any();
        return best with { Rival = found.FindIndex(Elsewhere) is var other and >= 0 ? Arrive(search, x, found[other]) : null };
    }

    /// <summary>A finer fan around a path, a quarter as wide for each zoom.</summary>
    private Fan Around(double[] z, int zoom) =>
        new(chart, z, Array.ConvertAll(fan.Value.Lattice.Axes, axis => 2 * axis.Spacing / Math.Pow(4, zoom)),
        Array.ConvertAll(z, _ => (int)Math.Min(17, Math.Pow(4096, 1.0 / z.Length))), landscape.Grid.Count);

    /// <summary>An earlier descent may have ended exactly on a kink, where the slope of one side leads nowhere.</summary>
    private double[] Beside(double[] z) => IsSmooth ? z : [.. z.Select((along, a) => along + 1e-4 * halves[a] * QuasiRandom.At(1, a))];

    private List<(double Value, double[] Z)> Descend(FootSearch search, double[] x, List<double[]> starts)
    {
        double[] coordinates = [.. starts.SelectMany(start => start)], values = new double[starts.Count];
        search.Descend([.. starts.SelectMany(_ => x)], coordinates, values, precision);
        int rank = starts[0].Length;
        return [.. values.Select((value, i) => (Value: value, Z: coordinates[(i * rank)..((i + 1) * rank)])).OrderBy(path => path.Value)];
    }

    /// <summary>
    /// The gradient is that at the foot. If the foot is on a kink it is the path's momentum, or failing that a difference.
    /// </summary>
    private Arrival Arrive(FootSearch search, double[] x, (double Value, double[] Z) path)
    {
        var (foot, gradient, mismatch) = search.Inspect(x, path.Z);

        // A step too short to show in the value leaves the momentum unsettled, but then the foot is the point itself.
        bool shows = h * mismatch > 1e-11 * (1 + Math.Abs(path.Value)) || h > 1e-3;
        if (double.IsFinite(path.Value) && (CanBeExact || !IsSmooth) && shows && mismatch > 1e-8 * (1 + gradient.Sum(Math.Abs)))
        {
            if (search.Momentum(gradient) is { } momentum) return new Arrival(path.Value, momentum, foot) { Coordinate = path.Z };
            for (int k = 0; k < Dimension; k++)
            {
                double[] Moved(double offset) => [.. x.Select((c, axis) => axis == k ? c + offset : c)];
                double Slope(double offset) => (Descend(search, Moved(offset), [Beside(path.Z)])[0].Value - path.Value) / offset;
                double delta = landscape.Grid.Axes[k].Spacing / (CanBeExact ? 4096 : 64), ahead = Slope(delta), behind = Slope(-delta);

                // A kink this near would blur the slope.
                bool blurred = CanBeExact && !(Math.Abs(ahead - behind) < 1e-3 * (1 + Math.Abs(ahead)));
                gradient[k] = (blurred ? Slope(delta / 1024) + Slope(-delta / 1024) : ahead + behind) / 2;
            }
        }
        return new Arrival(path.Value, gradient, foot) { Coordinate = path.Z };
    }

    /// <summary>The lowest of the fan's paths that are lower than their neighbours.</summary>
    [MethodImpl(Simd.Hot)]
    private List<double[]> Basins(Fan paths, double[] x)
    {
        Grid lattice = paths.Lattice;
        double[] values = GC.AllocateUninitializedArray<double>(lattice.Count);
        using (var reader = new StepInputReader(landscape, exact: false))
        {
            for (int first = 0; first < values.Length; first += Block)
            {
                int count = Math.Min(Block, values.Length - first);
                for (int k = 0; k < Dimension; k++) reader.Place(k, x[k], -h, paths.Outputs[k].AsSpan(first, count));
                reader.Read(count);
                TensorPrimitives.MultiplyAdd(paths.Outputs[^1].AsSpan(first, count), h, reader.Values[..count], values.AsSpan(first));
            }
        }
        List<int> lowest = Lattice.LocalMinima(lattice, values, new bool[lattice.Dimension]);
        lowest.Sort((a, b) => values[a] == values[b] ? a - b : values[a].CompareTo(values[b]));
        return lowest.Count == 0 ? [lattice.Point(lattice.Count / 2)]
            : [.. lowest.Take(landscape.Nodes is null ? Math.Max(6, 2 << chart.Rank) : 6).Select(lattice.Point)];
    }

    /// <summary>
    /// A lattice of z, with v and K at each. Its offset depends on the seed, so that two grids do not miss the same basin.
    /// </summary>
    private sealed class Fan
    {
        public Fan(VelocityParametrisation chart, double[] middle, double[] half, int[] counts, int seed)
        {
            Lattice = new Grid([.. counts.Select((count, a) =>
                new Axis(middle[a] + half[a] * ((1 + QuasiRandom.At(seed, a) / 2) / count - 1), 2 * half[a] / count, count, Periodic: false))]);
            Outputs = chart.Values.Evaluate([.. counts.Select((_, a) => Lattice.Coordinates(a))], Lattice.Count);
        }

        public Grid Lattice { get; }
        public double[][] Outputs { get; }
    }
}
