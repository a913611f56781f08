namespace Caustic.Formulas;

internal enum Op
{
    Constant, Variable, Power, Product, Sum,
    Exp, Log, Erf, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Atan2,
    Abs, Sign, Floor, Min, Max,

    /// <summary>Comparisons are 1 where they hold and 0 elsewhere.</summary>
    Less, LessOrEqual, Equal, Where,

    /// <summary>a·b, but 0 wherever a is 0, so that the chain rule gives |x| the slope 0 at the origin and not 0·∞.</summary>
    Chain,
    Opaque,
}

/// <summary>A function that has no formula: samples, a delegate or an integral. It is called from many threads.</summary>
internal interface IOpaqueFunction
{
    string Name { get; }

    /// <summary>Whether it may be discontinuous.</summary>
    bool MayJump => false;

    double Evaluate(ReadOnlySpan<double> arguments);

    /// <summary>The partial derivative by one argument, at these arguments.</summary>
    Expr Derivative(int index, Expr[] arguments);
}

/// <summary>An immutable formula, equal to any other of the same shape. <see cref="Algebra"/> builds them simplified.</summary>
internal sealed class Expr : IEquatable<Expr>
{
    public static readonly Expr Zero = 0, One = 1, T = Variable(Kind.T, 0), Xi = Variable(Kind.Xi, 0);

    /// <summary>Bit (i mod 64) is set if a variable with index i occurs, which lets a walk skip most branches.</summary>
    private readonly ulong indices;

    public Expr(Op op, Expr[] args, double value = 0, Kind kind = Kind.None, int index = 0,
        IOpaqueFunction? function = null, string? name = null)
    {
        Name = name;
        (Op, Args, Value, Index, Function, Uses) = (op, args, value + 0.0, index, function, kind);
        indices = op == Op.Variable ? 1UL << index : 0;
        Hash = Mix(Mix(Mix((ulong)op, BitConverter.DoubleToUInt64Bits(Value)), (ulong)kind), (ulong)index);
        Lead = index;
        for (int i = args.Length - 1; i >= 0; i--)
            if (!args[i].IsConstant) Lead = args[i].Lead;
        foreach (char letter in function?.Name ?? name ?? "") Hash = Mix(Hash, letter);
        foreach (Expr arg in args)
        {
            Uses |= arg.Uses;
            indices |= arg.indices;
            Size += arg.Size;
            Hash = Mix(Hash, arg.Hash);
        }
    }

    public Op Op { get; }
    public Expr[] Args { get; }

    /// <summary>A constant's value.</summary>
    public double Value { get; }

    /// <summary>A variable's index, from 0.</summary>
    public int Index { get; }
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

    public static Expr Variable(Kind kind, int index) => new(Op.Variable, [], kind: kind, index: index);
    public static Expr X(int index) => Variable(Kind.X, index);
    public static Expr P(int index) => Variable(Kind.P, index);
    public static Expr V(int index) => Variable(Kind.V, index);

    public static Expr Control(int index) => Variable(Kind.Control, index);

    /// <summary>A temporary, such as a time step, or one component of a vector of them. Its name tells it from others.</summary>
    public static Expr Symbol(string name, int index = 0) => new(Op.Variable, [], kind: Kind.Symbol, index: index, name: name);

    public static Expr[] Symbols(string name, int count) => [.. Enumerable.Range(0, count).Select(k => Symbol(name, k))];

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

    public bool Is(double value) => IsConstant && Value == value;
    public bool Has(Kind kinds) => (Uses & kinds) != 0;

    /// <summary>False only if the variable certainly does not occur.</summary>
    public bool MayContain(Expr variable) => Has(variable.Uses) && (indices & variable.indices) != 0;

    /// <summary>The terms of a sum, or the formula alone.</summary>
    public Expr[] Terms => Op == Op.Sum ? Args : [this];

    /// <summary>Every distinct subformula, each after its arguments.</summary>
    public List<Expr> Nodes() => Nodes([this]);

    public static List<Expr> Nodes(IEnumerable<Expr> roots)
    {
        var (seen, ordered) = (new HashSet<Expr>(), new List<Expr>());
        void Visit(Expr node)
        {
            if (!seen.Add(node)) return;
            foreach (Expr arg in node.Args) Visit(arg);
            ordered.Add(node);
        }
        foreach (Expr root in roots) Visit(root);
        return ordered;
    }

    /// <summary>The indices of the variables of one kind that occur, in increasing order.</summary>
    public int[] Indices(Kind kind)
    {
        // Most terms of a long sum are a chain of functions of one variable.
        Expr node = this;
        while (node.Args is [_] or [{ IsConstant: true }, _] or [_, { IsConstant: true }])
            node = node.Args[node.Args[0].IsConstant ? ^1 : 0];
        return !node.Has(kind) ? [] : node.Op == Op.Variable ? [node.Index]
            : [.. node.Nodes().Where(n => n.Op == Op.Variable && n.Uses == kind).Select(n => n.Index).Order()];
    }

    public bool Equals(Expr? other) =>
        ReferenceEquals(this, other) || (other is not null && Hash == other.Hash && Op == other.Op && Value.Equals(other.Value)
            && Index == other.Index && Uses == other.Uses && Name == other.Name && Equals(Function, other.Function)
            && Args.AsSpan().SequenceEqual(other.Args));

    public override bool Equals(object? obj) => Equals(obj as Expr);
    public override int GetHashCode() => (int)Hash;
    public override string ToString() => Printer.Print(this);

    private static ulong Mix(ulong hash, ulong value)
    {
        hash = (hash ^ value ^ (value >> 32)) * 0x9E3779B97F4A7C15 + 1;
        return hash ^ (hash >> 29);
    }
}
