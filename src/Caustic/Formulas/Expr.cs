namespace Caustic.Formulas;

/// <summary>
/// An immutable formula, equal to any other of the same shape. <see cref="Algebra"/> builds them simplified.
/// </summary>
internal sealed class Expr : IEquatable<Expr>
{
    /// <summary>A larger <see cref="Size"/> says little of the distinct nodes.</summary>
    private const int MaxExpectedNodes = 64;

    public static readonly Expr Zero = 0;
    public static readonly Expr One = 1;
    public static readonly Expr T = Variable(Kind.T, 0);
    public static readonly Expr Xi = Variable(Kind.Xi, 0);

    /// <summary>
    /// Bit (i mod 64) is set if a variable with index i occurs, which lets a walk skip most branches.
    /// </summary>
    private readonly ulong indexMask;

    public Expr(
        Op op, Expr[] args, double value = 0, Kind kind = Kind.None, int index = 0,
        IOpaqueFunction? function = null, string? name = null)
    {
        Op = op;
        Args = args;
        Index = index;
        Function = function;
        Name = name;

        // Adding zero turns −0 into 0, so that equal constants have equal hashes.
        Value = value + 0.0;

        Hash = Mix((ulong)op, BitConverter.DoubleToUInt64Bits(Value));
        Hash = Mix(Hash, (ulong)kind);
        Hash = Mix(Hash, (ulong)index);
        foreach (char letter in function?.Name ?? name ?? "") Hash = Mix(Hash, letter);

        Uses = kind;
        indexMask = op == Op.Variable ? 1UL << index : 0;
        foreach (Expr arg in args)
        {
            Uses |= arg.Uses;
            indexMask |= arg.indexMask;
            Size += arg.Size;
            Hash = Mix(Hash, arg.Hash);
        }

        Lead = Array.Find(args, arg => !arg.IsConstant)?.Lead ?? index;
    }

    public Op Op { get; }

    public Expr[] Args { get; }

    /// <summary>A constant's value; 0 for any other node.</summary>
    public double Value { get; }

    /// <summary>A variable's index, from 0.</summary>
    public int Index { get; }

    /// <summary>An opaque node's function.</summary>
    public IOpaqueFunction? Function { get; }

    /// <summary>A symbol's name.</summary>
    public string? Name { get; }

    /// <summary>The index of the first variable, by which terms are ordered.</summary>
    public int Lead { get; }

    /// <summary>The kinds of variable that occur.</summary>
    public Kind Uses { get; }

    /// <summary>The same in every process: it orders terms, and so fixes how sums round.</summary>
    public ulong Hash { get; }

    /// <summary>How many symbols it would have if it were written out, with shared parts repeated.</summary>
    public float Size { get; } = 1;

    public bool IsConstant => Op == Op.Constant;

    /// <summary>The terms of a sum, or the formula alone.</summary>
    public Expr[] Terms => Op == Op.Sum ? Args : [this];

    /// <summary>The factors of a product, or the formula alone.</summary>
    public Expr[] Factors => Op == Op.Product ? Args : [this];

    public static Expr Variable(Kind kind, int index) => new(Op.Variable, [], kind: kind, index: index);
    public static Expr X(int index) => Variable(Kind.X, index);
    public static Expr P(int index) => Variable(Kind.P, index);
    public static Expr V(int index) => Variable(Kind.V, index);
    public static Expr Control(int index) => Variable(Kind.Control, index);

    /// <summary>
    /// A temporary, such as a time step, or one component of a vector of them. Its name tells it from others.
    /// </summary>
    public static Expr Symbol(string name, int index = 0) =>
        new(Op.Variable, [], kind: Kind.Symbol, index: index, name: name);

    public static Expr[] Symbols(string name, int count) =>
        [.. Enumerable.Range(0, count).Select(k => Symbol(name, k))];

    public static Expr[] Vector(Kind kind, int dimension)
    {
        var vector = new Expr[dimension];
        for (int k = 0; k < dimension; k++) vector[k] = Variable(kind, k);
        return vector;
    }

    public static implicit operator Expr(double value) => new(Op.Constant, [], value);
    public static Expr operator +(Expr a, Expr b) => Algebra.Sum([a, b]);
    public static Expr operator -(Expr a, Expr b) => Algebra.Sum([a, -b]);
    public static Expr operator -(Expr a) => Algebra.Times(-1, a);
    public static Expr operator *(Expr a, Expr b) => Algebra.Times(a, b);

    public static Expr operator /(Expr a, Expr b) =>
        a.IsConstant && b.IsConstant ? a.Value / b.Value : Algebra.Product([a, Algebra.Power(b, -1)]);

    /// <summary>The kinds of variable that occur in any of the formulas.</summary>
    public static Kind KindsIn(Expr[] formulas) =>
        formulas.Aggregate(Kind.None, (kinds, formula) => kinds | formula.Uses);

    /// <summary>Every distinct subformula of any of the formulas, each after its arguments.</summary>
    public static List<Expr> Nodes(IEnumerable<Expr> roots, int expected = 0)
    {
        var seen = new HashSet<Expr>(expected);
        var ordered = new List<Expr>(expected);
        foreach (Expr root in roots) Visit(root);
        return ordered;

        void Visit(Expr node)
        {
            if (!seen.Add(node)) return;
            foreach (Expr arg in node.Args) Visit(arg);
            ordered.Add(node);
        }
    }

    /// <summary>Every distinct subformula, each after its arguments.</summary>
    public List<Expr> Nodes() => Nodes([this], expected: (int)Math.Min(Size, MaxExpectedNodes));

    public bool Is(double value) => IsConstant && Value == value;

    /// <summary>Whether a variable of any of these kinds occurs.</summary>
    public bool Has(Kind kinds) => (Uses & kinds) != 0;

    /// <summary>False only if the variable certainly does not occur.</summary>
    public bool MayContain(Expr variable) => Has(variable.Uses) && (indexMask & variable.indexMask) != 0;

    /// <summary>The indices of the variables of one kind that occur, in increasing order.</summary>
    public int[] Indices(Kind kind)
    {
        // Most terms of a long sum are a chain of functions of one variable, which needs no general walk.
        Expr node = this;
        while (node.SoleVaryingArgument() is { } argument) node = argument;
        if (!node.Has(kind)) return [];
        if (node.Op == Op.Variable) return [node.Index];

        List<Expr> variables = node.Nodes().FindAll(part => part.Op == Op.Variable && part.Uses == kind);
        return [.. variables.Select(variable => variable.Index).Order()];
    }

    public bool Equals(Expr? other)
    {
        if (ReferenceEquals(this, other)) return true;
        if (other is null || Hash != other.Hash) return false;
        return Op == other.Op
            && Value.Equals(other.Value)
            && Index == other.Index
            && Uses == other.Uses
            && Name == other.Name
            && Equals(Function, other.Function)
            && Args.AsSpan().SequenceEqual(other.Args);
    }

    public override bool Equals(object? obj) => Equals(obj as Expr);
    public override int GetHashCode() => (int)Hash;
    public override string ToString() => Printer.Print(this);

    private Expr? SoleVaryingArgument() => Args switch
    {
        [var only] => only,
        [{ IsConstant: true }, var second] => second,
        [var first, { IsConstant: true }] => first,
        _ => null,
    };

    /// <summary>A multiplicative hash, by 2⁶⁴ over the golden ratio.</summary>
    private static ulong Mix(ulong hash, ulong value)
    {
        hash = (hash ^ value ^ (value >> 32)) * 0x9E3779B97F4A7C15 + 1;
        return hash ^ (hash >> 29);
    }
}
