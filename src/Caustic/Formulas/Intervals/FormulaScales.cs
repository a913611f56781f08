using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Intervals;

namespace Caustic.Formulas.Intervals;

/// <summary>
/// A well, layer, ripple or thin piece of a formula, which samples further apart than its width can miss.
/// </summary>
/// <param name="Axis">The place of its variable among those that were given.</param>
/// <param name="Width">
/// 1/k for a ripple cos kx; about 0.4·w for a well exp(−x²/w²); half the thickness of a piece.
/// </param>
/// <param name="Height">About how much the formula changes across it; +∞ at a wall.</param>
/// <param name="Location">A point of it, in all the variables. A ripple has others.</param>
/// <param name="IsPiece">Whether it lies between two switches, and is not a shape within one branch.</param>
internal sealed record Detail(int Axis, double Width, double Height, double[] Location, bool IsPiece = false);

/// <summary>
/// The finest details of a formula over a finite box, read from interval bounds and not from samples. A smooth term
/// whose n-th derivative along an axis reaches M_n has the width √(M₂/M₄) there, as a wave has. A piece on which a
/// switching function g has one sign has the width max|g| / max|∂g|. Samples have their spacing.
/// </summary>
internal sealed class FormulaScales
{
    /// <summary>
    /// A greatest size is searched for until it is known to this factor, which is its square root in a width.
    /// </summary>
    private const double SizeFactor = 2;

    /// <summary>Enough to find a well of a millionth of the box in three dimensions.</summary>
    private const int MaxBoxes = 1500;

    /// <summary>
    /// A fourth derivative of a longer formula would cost more than it tells. Its parts are read instead.
    /// </summary>
    private const int MaxDifferentiatedSize = 200;

    private readonly Expr[] variables;
    private readonly Interval[] box;
    private readonly double negligible;
    private readonly List<Detail> details = [];
    private readonly HashSet<Expr> seen = [];

    private FormulaScales(Expr[] variables, Interval[] box, double negligible)
    {
        this.variables = variables;
        this.box = box;
        this.negligible = negligible;
    }

    public IReadOnlyList<Detail> Details => details;

    /// <summary>False if the formula has a function that cannot be read, such as a delegate.</summary>
    public bool IsComplete { get; private set; } = true;

    /// <param name="formula">What is read.</param>
    /// <param name="variables">All that it may have.</param>
    /// <param name="box">The range of each.</param>
    /// <param name="negligible">A detail that is lower than this is left out.</param>
    public static FormulaScales Of(Expr formula, Expr[] variables, Interval[] box, double negligible)
    {
        var scales = new FormulaScales(variables, box, negligible);
        double height = 0;
        foreach (Expr term in formula.Terms.Where(term => !term.IsConstant))
        {
            Interval range = scales.Restricted(term).NaturalRange;
            if (range.Width <= negligible || range.IsEmpty) continue;
            scales.Read(term, range.Width, isTerm: true);
            height += range.Width;
        }
        scales.ReadGaps(formula, height);
        return scales;
    }

    /// <summary>The least width along an axis; +∞ if the formula has no detail along it.</summary>
    public double Finest(int axis) =>
        details.Where(detail => detail.Axis == axis).Min(detail => (double?)detail.Width) ?? double.PositiveInfinity;

    /// <summary>The height of a part inside a term is not known, so the term's own range stands for it.</summary>
    private void Read(Expr node, double termHeight, bool isTerm = false)
    {
        if (node.Args.Length == 0 || !seen.Add(node)) return;
        if (node.Op != Op.Sum && node.Size <= MaxDifferentiatedSize && node.IsSmooth())
        {
            ReadSmooth(node, isTerm ? null : termHeight);
            return;
        }

        if (node.Op == Op.Where && MarginOf(node.Args[0]) is { } margin) ReadPieces(margin, termHeight);
        if (node.Op is Op.Abs or Op.Sign) ReadPieces(node.Args[0], termHeight);
        if (node.Op is Op.Min or Op.Max) ReadPieces(node.Args[0] - node.Args[1], termHeight);
        if (node.Op is Op.Exp or Op.Tanh or Op.Erf or Op.Atan or Op.Sin or Op.Cos or Op.Power)
            ReadOuter(node, termHeight);
        if (node.Function is { } function) ReadOpaque(function, node.Args, termHeight);
        foreach (Expr argument in node.Args) Read(argument, termHeight);
    }

    private void ReadSmooth(Expr smooth, double? knownHeight)
    {
        Part part = Restricted(smooth);
        for (int k = 0; k < part.Axes.Length; k++)
        {
            Expr variable = part.Variables[k];
            if (part.Box[k].IsPoint) continue;
            Expr second = smooth.Derivative(variable).Derivative(variable);
            Expr fourth = second.Derivative(variable).Derivative(variable);
            if (fourth.IsConstant) continue;

            var (maxFourth, location) = part.GreatestSize(fourth);
            double maxSecond = part.GreatestSize(second).Size;
            double width = Math.Sqrt(maxSecond / maxFourth);

            // A wave A·cos kx has M₂ = A·k², and changes by 2A.
            Add(part, k, width, knownHeight ?? 2 * maxSecond * width * width, location);
        }
    }

    /// <summary>
    /// A smooth function of a rough argument, such as exp(−|x|/w), is as narrow as its range over its gradient.
    /// </summary>
    private void ReadOuter(Expr node, double height)
    {
        Part part = Restricted(node);
        if (!IntervalTape.CanBound(node) || node is { Op: Op.Power, Args: [_, { Value: > 0 }] }) return;
        double range = part.Least(-node).Depth + part.Least(node).Depth;
        for (int k = 0; k < part.Axes.Length; k++)
        {
            var (steepest, location) = part.GreatestSize(node.Derivative(part.Variables[k]));
            Add(part, k, range / steepest / 2, height, location);
        }
    }

    /// <summary>The thinner of the two sets on which a switching function has one sign.</summary>
    private void ReadPieces(Expr function, double height)
    {
        Part part = Restricted(function);
        bool isPlane = function.Degree(Kind.T | Kind.X | Kind.P | Kind.V) <= 1;
        if (isPlane || !IntervalTape.CanBound(function) || !part.NaturalRange.Contains(0)) return;

        var below = part.Least(function);
        var above = part.Least(-function);
        var (depth, location) = below.Depth < above.Depth ? below : above;
        if (depth <= 0) return;
        for (int k = 0; k < part.Axes.Length; k++)
            Add(part, k, part.DistanceToZero(function, location, k), height, location, isPiece: true);
    }

    private void ReadOpaque(IOpaqueFunction function, Expr[] arguments, double height)
    {
        IsComplete &= function.HasBounds;
        for (int i = 0; i < arguments.Length; i++)
        {
            if (function.SpacingAlong(i) is not { } spacing) continue;

            // An array of cells takes the floor of a position.
            Expr position = arguments[i].Op == Op.Floor ? arguments[i].Args[0] : arguments[i];
            Part part = Restricted(position);
            for (int k = 0; k < part.Axes.Length; k++)
            {
                var (stretch, location) = part.GreatestSize(position.Derivative(part.Variables[k]));
                Add(part, k, spacing / stretch, height, location);
            }
        }
    }

    /// <summary>
    /// Two switches that are close together make a thin piece, even if they belong to different terms.
    /// </summary>
    private void ReadGaps(Expr formula, double height)
    {
        if (height <= negligible || formula.IsSmooth()) return;
        foreach (int axis in Restricted(formula).Axes)
        {
            double[] switches = Switches.Along(formula, variables[axis], box[axis]);
            if (switches.Length < 2) continue;
            var (first, second) = switches.Zip(switches[1..]).MinBy(pair => pair.Second - pair.First);
            double[] location = Array.ConvertAll(box, side => side.Middle);
            location[axis] = (first + second) / 2;
            details.Add(new Detail(axis, (second - first) / 2, height, location, IsPiece: true));
        }
    }

    /// <summary>A formula that is positive where a condition holds; null if the condition has an equality.</summary>
    private static Expr? MarginOf(Expr condition)
    {
        Expr[] links = condition.Op == Op.Product ? condition.Args : [condition];
        if (!Array.TrueForAll(links, link => link.Op is Op.Less or Op.LessOrEqual)) return null;
        return links.Select(link => link.Args[1] - link.Args[0]).Aggregate((a, b) => Algebra.Apply(Op.Min, a, b));
    }

    private void Add(Part part, int k, double width, double height, double[] location, bool isPiece = false)
    {
        bool matters = width > 0 && width < part.Box[k].Width && height > negligible;
        if (!matters) return;
        double[] full = Array.ConvertAll(box, side => side.Middle);
        for (int j = 0; j < part.Axes.Length; j++) full[part.Axes[j]] = location[j];
        details.Add(new Detail(part.Axes[k], width, height, full, isPiece));
    }

    private Part Restricted(Expr formula)
    {
        HashSet<Expr> occurring = [.. formula.Nodes().Where(node => node.Op == Op.Variable)];
        int[] axes = [.. Enumerable.Range(0, variables.Length).Where(axis => occurring.Contains(variables[axis]))];
        return new Part(formula, axes, Array.ConvertAll(axes, axis => variables[axis]),
            Array.ConvertAll(axes, axis => box[axis]));
    }

    /// <summary>A formula, with only the variables that it has.</summary>
    private sealed record Part(Expr Formula, int[] Axes, Expr[] Variables, Interval[] Box)
    {
        /// <summary>From a piece's deepest point, its edge is looked for at the box's width times 2^−i.</summary>
        private const int MaxHalvings = 50;

        public Interval NaturalRange => new IntervalTape([Formula], Variables).Evaluate(Box);

        /// <summary>The greatest size that a formula was seen to take, once the bounds allow little more.</summary>
        public (double Size, double[] Location) GreatestSize(Expr formula) => Least(-Algebra.Apply(Op.Abs, formula));

        /// <summary>How far a formula was seen to fall below 0, and where.</summary>
        public (double Depth, double[] Location) Least(Expr formula)
        {
            static bool IsTight(Interval bounds) => bounds.Width <= (SizeFactor - 1) * Math.Abs(bounds.Upper);
            ProvedMinimum least = BranchAndBound.Minimise(new Enclosure(formula, Variables), Box, IsTight, MaxBoxes);
            return (-least.Bounds.Upper, least.Location);
        }

        /// <summary>Half the length, to a factor of two, over which a function keeps its sign along an axis.</summary>
        public double DistanceToZero(Expr function, double[] point, int axis)
        {
            var tape = new Tape([function], Variables);
            bool isNegative = tape.Evaluate(point)[0] < 0;
            double Reach(int direction)
            {
                double[] moved = [.. point];
                for (int halvings = MaxHalvings; halvings > 0; halvings--)
                {
                    moved[axis] = point[axis] + direction * Math.ScaleB(Box[axis].Width, -halvings);
                    if (tape.Evaluate(moved)[0] < 0 != isNegative) return Math.ScaleB(Box[axis].Width, -halvings);
                }
                return double.PositiveInfinity;
            }

            // Each reach overshoots the edge by up to a factor of two.
            return (Reach(1) + Reach(-1)) / 3;
        }
    }
}
