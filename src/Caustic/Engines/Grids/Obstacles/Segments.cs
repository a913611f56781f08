using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>A batch of straight segments with a cost each, which can be examined piece by piece. It belongs to one thread.</summary>
internal sealed class Segments(int dimension)
{
    /// <summary>After this many halvings of one segment, the judge must settle whatever is left of it.</summary>
    private const int MostHalvings = 400;

    private readonly List<Piece> queue = [];
    private int[] halvings = [];

    /// <summary>Each segment's start, then its end.</summary>
    private double[] ends = new double[2 * dimension * Evaluator.Block];

    public int Count { get; private set; }

    /// <summary>+∞ for a segment that no path may take.</summary>
    public double[] Costs { get; private set; } = new double[Evaluator.Block];

    /// <summary>The pieces examined so far.</summary>
    public long Work { get; private set; }

    public void Clear() => Count = 0;

    public void Add(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        if (Count == Costs.Length)
        {
            Costs = [.. Costs, .. Costs];
            Array.Resize(ref ends, 2 * ends.Length);
        }
        for (int k = 0, at = 2 * dimension * Count; k < dimension; k++) (ends[at + k], ends[at + dimension + k]) = (from[k], to[k]);
        Costs[Count++] = 0;
    }

    /// <summary>
    /// Runs a tape in a piece's start and end on every segment of finite cost, and on both halves of each piece that the judge
    /// leaves unsettled, widest first.
    /// </summary>
    [System.Runtime.CompilerServices.MethodImpl(Simd.Hot)]
    public void Bisect<TJudge>(Tape tape, TJudge judge) where TJudge : struct, IJudge
    {
        using Evaluator evaluator = tape.Rent();
        queue.Clear();
        if (halvings.Length < Count) halvings = new int[Costs.Length];
        Array.Clear(halvings, 0, Count);
        for (int i = 0; i < Count; i++)
            if (Costs[i] < double.PositiveInfinity) queue.Add(new Piece(i, 0, 1));
        for (int first = 0, count; (count = Math.Min(Evaluator.Block, queue.Count - first)) > 0; first += count)
        {
            for (int k = 0; k < dimension; k++)
            {
                Span<double> starts = evaluator.Input(k), stops = evaluator.Input(dimension + k);
                for (int i = 0; i < count; i++)
                {
                    var (segment, start, share) = queue[first + i];
                    double from = ends[2 * dimension * segment + k], to = ends[(2 * segment + 1) * dimension + k];
                    (starts[i], stops[i]) = (from + start * (to - from), to - (1 - start - share) * (to - from));
                }
            }
            evaluator.Run(count);
            Work += count;
            ReadOnlySpan<double> one = evaluator.Output(0), other = evaluator.Output(1);
            for (int i = 0; i < count; i++)
            {
                Piece piece = queue[first + i];
                ref double cost = ref Costs[piece.Segment];
                bool last = halvings[piece.Segment] >= MostHalvings;
                if (!(cost < double.PositiveInfinity) || judge.Settles(piece.Share, one[i], other[i], last, ref cost)) continue;
                halvings[piece.Segment]++;
                queue.Add(piece with { Share = piece.Share / 2 });
                queue.Add(piece with { Start = piece.Start + piece.Share / 2, Share = piece.Share / 2 });
            }
        }
    }

    /// <summary>Two formulas in a piece's start x and end v.</summary>
    public static Tape TapeOf(Expr one, Expr other, int dimension) =>
        new([one, other], [.. Expr.Vector(Kind.X, dimension), .. Expr.Vector(Kind.V, dimension)]);

    /// <summary>The part of a segment from the share Start to Start + Share.</summary>
    private readonly record struct Piece(int Segment, double Start, double Share);

    internal interface IJudge
    {
        /// <summary>
        /// Adds a piece's part to its segment's cost, given the tape's two outputs; false to halve it, unless it is the last.
        /// </summary>
        bool Settles(double share, double one, double other, bool last, ref double cost);
    }
}
