namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// Where each node's ray ends. The origin is constant along rays, so a node takes the mean of those of the nodes that
/// it has its value from, as an extension velocity is carried. That is of first order; where rays are straight, the
/// nearest point of the region is then found from it.
/// </summary>
internal sealed class NodeOrigins(SlownessField medium, Origins origins, TravelTimes times)
{
    /// <summary>
    /// Empirical: two origins belong to fronts that meet, and have no mean, if they are apart by more than so many
    /// cells and this fraction of the way to them.
    /// </summary>
    private const double ShockCells = 3, ShockFraction = 0.25;

    /// <summary>Rounding: a point within this fraction of a cell from a node is that node.</summary>
    private const double OnNode = 1e-6;

    private readonly Lazy<double[]?[]> ends = new(() => new Transport(medium, origins, times).Run());

    /// <summary>Null where no ray arrives.</summary>
    public double[]? At(double[] x)
    {
        if (origins.Region?.Contains(x) == true && !medium.Blocks(x)) return x;

        NodeImage nearest = times.Graph.Around(x, GridGraph.CellCorners).MinBy(node => Ray.Distance(node.Position, x));
        bool isOnNode = Ray.Distance(nearest.Position, x) < OnNode * times.CellSize;
        if (!isOnNode || ends.Value[nearest.Node] is null)
        {
            if (times.VisibleFrom(x, GridGraph.Neighbourhood) is not [var best, ..]) return null;
            nearest = best.Image;
        }
        if (ends.Value[nearest.Node] is not { } stored) return null;

        double[] end = times.Graph.Translate(stored, times.Roadmap.Position(nearest.Node), nearest.Position);
        bool isStraight = medium.IsUniform && medium.Obstacle is null && origins.Region is not null;
        return isStraight ? origins.CheapestEnd(x, end, times.CellSize) : end;
    }

    private sealed class Transport(SlownessField medium, Origins origins, TravelTimes times)
    {
        private readonly double[]?[] ends = new double[]?[times.Values.Length];

        /// <summary>Depth first, so that each vertex comes after those upwind of it.</summary>
        public double[]?[] Run()
        {
            bool IsReached(int vertex) => double.IsFinite(times.Values[vertex]);
            var pending = new Stack<int>(Enumerable.Range(0, ends.Length).Where(IsReached));
            var backtracer = new Backtracer(medium, origins, times);
            while (pending.TryPeek(out int vertex))
            {
                if (ends[vertex] is not null)
                {
                    pending.Pop();
                    continue;
                }

                var at = new NodeImage(vertex, times.Roadmap.Position(vertex));
                List<(NodeImage Image, double Weight)> upwind = backtracer.Upwind(at);
                int before = pending.Count;
                ends[vertex] = backtracer.EndAt(at, isLocalMinimum: upwind is []);
                if (ends[vertex] is not null) continue;

                foreach (var (image, _) in upwind.Where(each => ends[each.Image.Node] is null))
                    pending.Push(image.Node);
                if (pending.Count == before) ends[vertex] = Mean(at.Position, upwind);
            }
            return ends;
        }

        private double[] Mean(double[] x, List<(NodeImage Image, double Weight)> upwind)
        {
            double[] EndOf(NodeImage image) =>
                times.Graph.Translate(ends[image.Node]!, times.Roadmap.Position(image.Node), image.Position);

            double[] mean = EndOf(upwind.MaxBy(each => each.Weight).Image);
            if (origins.AreFixed) return mean;

            double[] leading = mean;
            double maxGap = ShockCells * times.CellSize + ShockFraction * Ray.Distance(x, leading);
            double total = 0;
            foreach (var (image, weight) in upwind)
            {
                if (Ray.Distance(EndOf(image), leading) > maxGap) continue;
                total += weight;
                mean = Ray.Between(mean, EndOf(image), weight / total);
            }
            return origins.Region?.OntoEdge(mean, times.CellSize) ?? mean;
        }
    }
}
