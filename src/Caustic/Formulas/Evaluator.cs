using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics;

namespace Caustic.Formulas;

/// <summary>One thread's working space for a tape: fill the inputs, run, read the outputs.</summary>
internal sealed class Evaluator : IDisposable
{
    /// <summary>The most points in one run.</summary>
    public const int Block = 128;

    private readonly Tape tape;
    private readonly double[] memory;

    public Evaluator(Tape tape)
    {
        this.tape = tape;
        memory = new double[tape.Slots * Block];
        foreach (Tape.Step constant in tape.Constants) Slot(constant.Target).Fill(constant.Constant);
    }

    /// <summary>An input keeps its values from run to run.</summary>
    public Span<double> Input(int index) => Slot(index);
    public ReadOnlySpan<double> Output(int index) => Slot(tape.Outputs[index]);
    public Span<double> Slot(int slot) => memory.AsSpan(slot * Block, Block);

    public void Run(int count) => Run(tape.Steps, count);

    public void Run(Tape.Step[] steps, int count)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, Block);
        Simd.Run(new Kernel(this, steps, count));
    }

    public void Dispose() => tape.Return(this);

    private readonly struct Kernel(Evaluator owner, Tape.Step[] steps, int count) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T>
        {
            foreach (Tape.Step step in steps)
                if (!owner.TryInLanes<T>(step, count)) owner.OneByOne(step, count);
        }
    }

    [MethodImpl(Simd.Hot)]
    private bool TryInLanes<T>(Tape.Step step, int count) where T : struct, ILanes<T>
    {
        int[] sources = step.Sources;
        ref double target = ref memory[step.Target * Block];
        ref double a = ref memory[sources[0] * Block];
        ref double b = ref memory[sources[^1] * Block];
        T zero = T.All(0), one = T.All(1);
        switch (step.Node.Op)
        {
            case Op.Sum or Op.Product:
                for (int s = 0; s < sources.Length; s++)
                {
                    ref double source = ref memory[sources[s] * Block];
                    bool adds = step.Weights.Length > 0;
                    T start = T.All(step.Constant), weight = adds ? T.All(step.Weights[s]) : one;
                    for (int i = 0; i < count; i += T.Count)
                    {
                        T sofar = s == 0 ? start : T.Load(in target, i), next = T.Load(in source, i);
                        T.Store(adds ? T.MultiplyAdd(weight, next, sofar) : sofar * next, ref target, i);
                    }
                }
                return true;
            case Op.Power when sources.Length == 1 && double.IsInteger(2 * step.Constant) && Math.Abs(step.Constant) <= 64:
                int halves = (int)Math.Abs(2 * step.Constant);
                for (int i = 0; i < count; i += T.Count)
                {
                    T root = T.Load(in a, i), power = halves % 2 == 1 ? T.Sqrt(root) : one;
                    for (int n = halves / 2; n > 0; n /= 2, root *= root)
                        if (n % 2 == 1) power *= root;
                    T.Store(step.Constant < 0 ? one / power : power, ref target, i);
                }
                return true;
            case Op.Chain:
                for (int i = 0; i < count; i += T.Count)
                {
                    T slope = T.Load(in a, i);
                    T.Store(T.Select(T.LessOrEqual(T.Max(slope, -slope), zero), zero, slope * T.Load(in b, i)), ref target, i);
                }
                return true;
            case Op.LessOrEqual:
                for (int i = 0; i < count; i += T.Count)
                    T.Store(T.Select(T.LessOrEqual(T.Load(in a, i), T.Load(in b, i)), one, zero), ref target, i);
                return true;
            case Op.Where:
                ref double then = ref memory[sources[1] * Block];
                for (int i = 0; i < count; i += T.Count)
                    T.Store(T.Select(T.LessOrEqual(T.Load(in a, i), zero), T.Load(in b, i), T.Load(in then, i)), ref target, i);
                return true;
            case Op.Sin or Op.Cos:
                Circular<T>(step.Node.Op, ref a, ref target, count);
                return true;
            default:
                return false;
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void Circular<T>(Op op, ref double angles, ref double target, int count) where T : struct, ILanes<T>
    {
        for (int i = 0; i < count; i += T.Count)
        {
            var (sin, cos) = T.SinCos(T.Load(in angles, i));
            T.Store(op == Op.Sin ? sin : cos, ref target, i);
        }
    }

    private void OneByOne(Tape.Step step, int count)
    {
        Op op = step.Node.Op;
        Span<double> target = Slot(step.Target)[..count];
        ReadOnlySpan<double> a = Slot(step.Sources[0])[..count], b = Slot(step.Sources[^1])[..count];
        if (step.Node.Function is { } function) Call(function, step.Sources, target);
        else if (op == Op.Exp) TensorPrimitives.Exp(a, target);
        else if (op == Op.Log) TensorPrimitives.Log(a, target);
        else if (op == Op.Abs) TensorPrimitives.Abs(a, target);
        else if (op == Op.Min) TensorPrimitives.Min(a, b, target);
        else if (op == Op.Max) TensorPrimitives.Max(a, b, target);
        else if (op == Op.Power && step.Sources.Length == 1)
            for (int i = 0; i < count; i++) target[i] = Math.Pow(a[i], step.Constant);
        else
            for (int i = 0; i < count; i++) target[i] = Functions.Evaluate(op, a[i], b[i]);
    }

    private void Call(IOpaqueFunction function, int[] sources, Span<double> target)
    {
        Span<double> arguments = sources.Length <= 256 ? stackalloc double[sources.Length] : new double[sources.Length];
        for (int i = 0; i < target.Length; i++)
        {
            for (int s = 0; s < sources.Length; s++) arguments[s] = memory[sources[s] * Block + i];
            target[i] = function.Evaluate(arguments);
        }
    }
}
