using System.Runtime.CompilerServices;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>
/// A batch of straight segments with a cost each, which can be examined by adaptive bisection.
/// It belongs to one thread.
/// </summary>
internal sealed class Segments(int dimension)
{
    /// <summary>After this many halvings of one segment, the rule must settle whatever is left of it.</summary>
    private const int MaxHalvings = 400;

    private readonly List<Piece> queue = [];
    private int[] halvings = [];

    /// <summary>Each segment's start, then its end.</summary>
    private double[] ends = new double[2 * dimension * Evaluator.Block];

    /// <summary>Decides what a piece of a segment adds to that segment's cost.</summary>
    internal interface IBisectionRule
    {
        /// <summary>Adds a piece's part to its segment's cost, or returns false to have the piece halved.</summary>
        /// <param name="fraction">The piece's length, as a fraction of the segment's.</param>
        /// <param name="first">The tape's first output on the piece.</param>
        /// <param name="second">Its second.</param>
        /// <param name="mustSettle">Whether the piece may no longer be halved.</param>
        /// <param name="cost">The segment's cost.</param>
        bool Settles(double fraction, double first, double second, bool mustSettle, ref double cost);
    }

    public int Count { get; private set; }

    /// <summary>+∞ for a segment that no path may take. The array is longer than <see cref="Count"/>.</summary>
    public double[] Costs { get; private set; } = new double[Evaluator.Block];

    /// <summary>The pieces examined so far.</summary>
    public long Work { get; private set; }

    /// <summary>Coordinate k of the end of a segment that starts at x.</summary>
    public static Expr End(int k) => Expr.Variable(Kind.SegmentEnd, k);

    /// <summary>A formula in x, a fraction of the way from x to the segment's end.</summary>
    public static Expr Along(Expr formula, Expr fraction) =>
        formula.Substitute(Kind.X, k => (1 - fraction) * Expr.X(k) + fraction * End(k));

    /// <summary>The segment's length, measured along some of the axes.</summary>
    public static Expr Length(IEnumerable<int> axes) => Algebra.Norm([.. axes.Select(k => End(k) - Expr.X(k))]);

    /// <summary>Two formulas in a piece's start and end.</summary>
    public static Tape TapeOf(Expr first, Expr second, int dimension) =>
        new([first, second], [.. Expr.Vector(Kind.X, dimension), .. Enumerable.Range(0, dimension).Select(End)]);

    public void Clear() => Count = 0;

    /// <summary>Adds a segment of cost 0.</summary>
    public void Add(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        if (Count == Costs.Length)
        {
            Costs = [.. Costs, .. Costs];
            Array.Resize(ref ends, 2 * ends.Length);
        }

        int offset = 2 * dimension * Count;
        for (int k = 0; k < dimension; k++)
        {
            ends[offset + k] = from[k];
            ends[offset + dimension + k] = to[k];
        }
        Costs[Count] = 0;
        Count++;
    }

    /// <summary>
    /// Runs a tape from <see cref="TapeOf"/> on every segment of finite cost, and on both halves of each
    /// piece that the rule leaves unsettled, widest first.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Bisect<TRule>(Tape tape, TRule rule) where TRule : struct, IBisectionRule
    {
        using Evaluator evaluator = tape.Rent();
        if (halvings.Length < Count) halvings = new int[Costs.Length];
        Array.Clear(halvings, 0, Count);
        queue.Clear();
        for (int i = 0; i < Count; i++)
        {
            if (Costs[i] < double.PositiveInfinity) queue.Add(new Piece(i, Start: 0, Fraction: 1));
        }

        int examined = 0;
        while (examined < queue.Count)
        {
            int count = Math.Min(Evaluator.Block, queue.Count - examined);
            LoadPieces(evaluator, examined, count);
            evaluator.Run(count);
            ReadOnlySpan<double> first = evaluator.Output(0);
            ReadOnlySpan<double> second = evaluator.Output(1);
            for (int i = 0; i < count; i++)
            {
                Piece piece = queue[examined + i];
                ref double cost = ref Costs[piece.Segment];
                bool isPassable = cost < double.PositiveInfinity;
                bool mustSettle = halvings[piece.Segment] >= MaxHalvings;
                if (!isPassable || rule.Settles(piece.Fraction, first[i], second[i], mustSettle, ref cost)) continue;

                double half = piece.Fraction / 2;
                queue.Add(new Piece(piece.Segment, piece.Start, half));
                queue.Add(new Piece(piece.Segment, piece.Start + half, half));
                halvings[piece.Segment]++;
            }
            examined += count;
        }
        Work += examined;
    }

    /// <summary>Each end of a piece is measured from the segment's own, so a whole segment's are exact.</summary>
    [MethodImpl(Simd.Hot)]
    private void LoadPieces(Evaluator evaluator, int first, int count)
    {
        for (int k = 0; k < dimension; k++)
        {
            Span<double> pieceStarts = evaluator.Input(k);
            Span<double> pieceEnds = evaluator.Input(dimension + k);
            for (int i = 0; i < count; i++)
            {
                var (segment, start, fraction) = queue[first + i];
                double from = ends[2 * dimension * segment + k];
                double to = ends[2 * dimension * segment + dimension + k];
                pieceStarts[i] = from + start * (to - from);
                pieceEnds[i] = to - (1 - start - fraction) * (to - from);
            }
        }
    }

    /// <summary>The part of a segment from the fraction Start to Start + Fraction.</summary>
    private readonly record struct Piece(int Segment, double Start, double Fraction);
}
