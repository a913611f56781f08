namespace Caustic.Quantum.Circuits;

/// <summary>
/// A circuit as a tree. A piece that recurs, from step to step or from axis to axis, is held and counted once,
/// so the cost of a circuit is known without its gates being listed.
/// </summary>
internal abstract class Block
{
    public static Block Empty { get; } = Sequence([]);

    public Tally Tally => field ??= Count();

    public Block Inverse => new Reversed(this);

    /// <summary>Gates on qubits 0 to qubits − 1, made anew whenever they are wanted.</summary>
    public static Block Piece(int qubits, Action<Action<Gate>> emit) => new Leaf(emit, () => Tally.Of(qubits, emit));

    /// <summary>A piece that is too large to go through: its cost has only a bound.</summary>
    public static Block Bounded(Tally bound) =>
        new Leaf(_ => throw new InvalidOperationException("This piece has only a bound."), () => bound);

    public static Block Of(Gate gate) => Piece(Math.Max(gate.Target, Math.Max(gate.Control, gate.SecondControl)) + 1, sink => sink(gate));

    public static Block Sequence(IEnumerable<Block> parts) => new Group([.. parts], (a, b) => a + b);

    /// <summary>Blocks that share no qubit.</summary>
    public static Block Together(IEnumerable<Block> parts) => new Group([.. parts], (a, b) => a.Beside(b));

    /// <summary>The block with qubit i renamed to qubits[i].</summary>
    public Block On(int[] qubits) => new Placed(this, qubits);

    public Block Times(double count) => new Repeated(this, count);

    public void Emit(Action<Gate> sink) => Emit(sink, inverted: false);

    protected abstract void Emit(Action<Gate> sink, bool inverted);
    protected abstract Tally Count();

    private sealed class Leaf(Action<Action<Gate>> emit, Func<Tally> count) : Block
    {
        protected override Tally Count() => count();

        protected override void Emit(Action<Gate> sink, bool inverted)
        {
            var gates = new Stack<Gate>();
            emit(inverted ? gates.Push : sink);
            foreach (Gate gate in gates) sink(gate.Inverse);
        }
    }

    private sealed class Group(Block[] parts, Func<Tally, Tally, Tally> combine) : Block
    {
        protected override Tally Count() => parts.Select(part => part.Tally).Aggregate(Tally.Zero, combine);

        protected override void Emit(Action<Gate> sink, bool inverted)
        {
            for (int i = 0; i < parts.Length; i++) parts[inverted ? parts.Length - 1 - i : i].Emit(sink, inverted);
        }
    }

    private sealed class Placed(Block block, int[] qubits) : Block
    {
        protected override Tally Count() => block.Tally;
        protected override void Emit(Action<Gate> sink, bool inverted) => block.Emit(gate => sink(gate.On(qubits)), inverted);
    }

    private sealed class Repeated(Block block, double times) : Block
    {
        protected override Tally Count() => times == 0 ? Tally.Zero : times * block.Tally;

        protected override void Emit(Action<Gate> sink, bool inverted)
        {
            for (long i = 0; i < times; i++) block.Emit(sink, inverted);
        }
    }

    private sealed class Reversed(Block block) : Block
    {
        protected override Tally Count() => block.Tally;
        protected override void Emit(Action<Gate> sink, bool inverted) => block.Emit(sink, !inverted);
    }
}
