namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// A circuit as a tree. A piece that recurs, from step to step or from axis to axis, is held and counted once,
/// so the cost of a circuit is known without its gates being listed.
/// </summary>
internal abstract class CircuitBlock
{
    public static CircuitBlock Empty { get; } = Sequence([]);

    public GateCounts GateCounts => field ??= Count();

    public CircuitBlock Inverse => new Inverted(this);

    /// <summary>Gates on qubits 0 to qubits − 1, made anew whenever they are wanted.</summary>
    public static CircuitBlock Piece(int qubits, Action<Action<Gate>> emit) =>
        new Leaf(emit, () => GateCounts.Of(qubits, emit));

    /// <summary>A piece that is too large to go through: its cost has only a bound.</summary>
    public static CircuitBlock Bounded(GateCounts bound) =>
        new Leaf(_ => throw new InvalidOperationException("This piece has only a bound."), () => bound);

    public static CircuitBlock Of(Gate gate) => Piece(gate.HighestQubit + 1, sink => sink(gate));

    public static CircuitBlock Sequence(IEnumerable<CircuitBlock> parts) => new Group([.. parts], (a, b) => a + b);

    /// <summary>Blocks that share no qubit.</summary>
    public static CircuitBlock Together(IEnumerable<CircuitBlock> parts) =>
        new Group([.. parts], (a, b) => a.Beside(b));

    /// <summary>The block with qubit i renamed to qubits[i].</summary>
    public CircuitBlock On(int[] qubits) => new Placed(this, qubits);

    public CircuitBlock Times(double count) => new Repeated(this, count);

    /// <summary>Hands over every gate, in the order in which they act.</summary>
    public void Emit(Action<Gate> sink) => Emit(sink, inverted: false);

    protected abstract void Emit(Action<Gate> sink, bool inverted);
    protected abstract GateCounts Count();

    private sealed class Leaf(Action<Action<Gate>> emit, Func<GateCounts> count) : CircuitBlock
    {
        protected override GateCounts Count() => count();

        protected override void Emit(Action<Gate> sink, bool inverted)
        {
            if (!inverted)
            {
                emit(sink);
                return;
            }

            var lastFirst = new Stack<Gate>();
            emit(lastFirst.Push);
            foreach (Gate gate in lastFirst) sink(gate.Inverse);
        }
    }

    private sealed class Group(CircuitBlock[] parts, Func<GateCounts, GateCounts, GateCounts> combine) : CircuitBlock
    {
        protected override GateCounts Count() =>
            parts.Select(part => part.GateCounts).Aggregate(GateCounts.Zero, combine);

        protected override void Emit(Action<Gate> sink, bool inverted)
        {
            for (int i = 0; i < parts.Length; i++)
            {
                CircuitBlock part = inverted ? parts[^(i + 1)] : parts[i];
                part.Emit(sink, inverted);
            }
        }
    }

    private sealed class Placed(CircuitBlock block, int[] qubits) : CircuitBlock
    {
        protected override GateCounts Count() => block.GateCounts;

        protected override void Emit(Action<Gate> sink, bool inverted) =>
            block.Emit(gate => sink(gate.On(qubits)), inverted);
    }

    private sealed class Repeated(CircuitBlock block, double times) : CircuitBlock
    {
        // A block that never runs is not even counted.
        protected override GateCounts Count() => times == 0 ? GateCounts.Zero : times * block.GateCounts;

        protected override void Emit(Action<Gate> sink, bool inverted)
        {
            for (long i = 0; i < times; i++) block.Emit(sink, inverted);
        }
    }

    private sealed class Inverted(CircuitBlock block) : CircuitBlock
    {
        protected override GateCounts Count() => block.GateCounts;

        protected override void Emit(Action<Gate> sink, bool inverted) => block.Emit(sink, !inverted);
    }
}
