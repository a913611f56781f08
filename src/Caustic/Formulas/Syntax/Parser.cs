using static Caustic.Formulas.Algebra;

namespace Caustic.Formulas.Syntax;

/// <summary>
/// Reads a formula by recursive descent:
/// <code>
/// sum     = product { (+ | -) product }         signed  = { + | - } power
/// product = signed { (* | /) signed }           power   = atom [ ^ signed ]
/// atom    = number | name | name(arguments) | (sum) | [sum, …]
/// </code>
/// </summary>
internal sealed class Parser
{
    public const int LongestFormula = 100_000, DeepestNesting = 100, MostSymbols = 50_000_000;

    private readonly List<Token> tokens;
    private readonly Vocabulary vocabulary;
    private int next, depth;
    private long elements;

    private Parser(string text, Scope scope) => (tokens, vocabulary) = (Tokenizer.Split(text), new Vocabulary(scope));

    private Token Ahead => tokens[next];

    public static Expr Parse(string text, Scope scope)
    {
        if (text.Length > LongestFormula)
        {
            throw new FormulaException($"The formula has {text.Length} characters and the limit is {LongestFormula}. "
                + "Use sum( ) or [data].");
        }
        var parser = new Parser(text, scope);
        Tensor value = parser.ReadSum();
        if (parser.Ahead.Type != TokenType.End) throw parser.Unexpected("an operator");
        return value.Items is [var scalar]
            ? scalar
            : throw new FormulaException("The formula gives a vector, not a number. Reduce it with norm( ), sum( ) or dot( , ).");
    }

    private bool Take(string symbol)
    {
        bool found = Ahead.Type == TokenType.Symbol && Ahead.Text == symbol;
        if (found) next++;
        return found;
    }

    private void Expect(string symbol)
    {
        if (!Take(symbol)) throw Unexpected($"'{symbol}'");
    }

    private Tensor ReadSum() => ReadChain(ReadProduct, "+", "-", term => -term, Sum);

    private Tensor ReadProduct() => ReadChain(ReadSigned, "*", "/", factor => Power(factor, -1), Product);

    private Tensor ReadChain(Func<Tensor> read, string direct, string inverse, Func<Expr, Expr> invert, Func<Expr[], Expr> join)
    {
        List<Tensor> operands = [read()];
        while (true)
        {
            if (Take(direct)) operands.Add(read());
            else if (Take(inverse)) operands.Add(Vocabulary.Map([read()], args => invert(args[0])));
            else return operands is [var only] ? only : Vocabulary.Map(operands, join);
        }
    }

    private Tensor ReadSigned()
    {
        if (++depth > DeepestNesting)
            throw new FormulaException($"The formula is nested more than {DeepestNesting} deep, which is the limit. Flatten it.");
        Tensor value = Take("-") ? Vocabulary.Map([ReadSigned()], args => -args[0]) : Take("+") ? ReadSigned() : ReadPower();
        depth--;

        // Vectors make a short formula long: nested sums double it at every level.
        double symbols = elements += value.Items.Length;
        foreach (Expr item in value.Items) symbols += item.Size;
        if (symbols > MostSymbols)
        {
            throw new FormulaException($"With its vectors written out, the formula passes the limit of {MostSymbols} symbols. "
                + "Simplify it.");
        }
        return value;
    }

    private Tensor ReadPower()
    {
        Tensor root = ReadAtom();
        return Take("^") ? Vocabulary.Map([root, ReadSigned()], args => Power(args[0], args[1])) : root;
    }

    private Tensor ReadAtom()
    {
        Token token = Ahead;
        if (Take("("))
        {
            Tensor inner = ReadSum();
            Expect(")");
            return inner;
        }
        if (Take("[")) return Vocabulary.Join(ReadList("]"));
        if (token.Type is not (TokenType.Number or TokenType.Name)) throw Unexpected("a number, a name or '('");
        next++;
        if (token.Type == TokenType.Number) return (Expr)token.Number;
        if (!Take("(")) return vocabulary.Lookup(token.Text);
        if (token.Text != "where") return vocabulary.Call(token.Text, () => ReadList(")"));
        Tensor condition = ReadCondition();
        Expect(",");
        return ReadList(")") is [var then, var otherwise]
            ? Vocabulary.Map([condition, then, otherwise], args => Where(args[0], args[1], args[2]))
            : throw new FormulaException("where takes three arguments. Write where(a < b, then, else).");
    }

    private List<Tensor> ReadList(string close)
    {
        List<Tensor> items = [ReadSum()];
        while (Take(",")) items.Add(ReadSum());
        Expect(close);
        return items;
    }

    /// <summary>A comparison, or a chain such as 0 &lt; x &lt; 1.</summary>
    private Tensor ReadCondition()
    {
        var links = new List<Tensor>();
        for (Tensor left = ReadSum(); Ahead is { Type: TokenType.Symbol, Text: "<" or "<=" or ">" or ">=" or "==" or "!=" };)
        {
            string sign = tokens[next++].Text;
            Tensor right = ReadSum();
            links.Add(Vocabulary.Map([left, right], args => sign switch
            {
                "<" => Apply(Op.Less, args[0], args[1]),
                ">" => Apply(Op.Less, args[1], args[0]),
                "<=" => Apply(Op.LessOrEqual, args[0], args[1]),
                ">=" => Apply(Op.LessOrEqual, args[1], args[0]),
                "==" => Apply(Op.Equal, args),
                _ => 1 - Apply(Op.Equal, args),
            }));
            left = right;
        }
        return links.Count > 0 ? Vocabulary.Map(links, Product) : throw Unexpected("a comparison, as in where(a < b, then, else),");
    }

    private FormulaException Unexpected(string wanted)
    {
        Token? before = next > 0 ? tokens[next - 1] : null;
        string hint = Ahead switch
        {
            { Text: "," } when before?.Type == TokenType.Number && tokens[next + 1].Type == TokenType.Number =>
                $" If that is a decimal comma, write {before.Text}.{tokens[next + 1].Text}.",
            { Type: TokenType.Name or TokenType.Number } or { Text: "(" } when before is not null =>
                $" A product needs its sign: {before.Text}*{Ahead.Text}.",
            { Text: "<" or ">" or "<=" or ">=" or "==" } => " A comparison belongs in where(a < b, then, else).",
            { Text: "|" } => " Write abs( ) or norm( ).",
            { Text: "[" } => " Components are x1, x2, …; take one of a vector parameter with dot(a, [1, 0]).",
            _ => "",
        };
        string found = Ahead.Type == TokenType.End ? "the formula ends" : $"found '{Ahead.Text}'";
        return new FormulaException($"Expected {wanted} at character {Ahead.Position}, but {found}.{hint}");
    }
}
