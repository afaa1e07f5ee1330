xquery version "3.1";

(: Summarises an invoice by tax rate. :)

declare namespace inv = "urn:example:invoice";
declare namespace c = "urn:example:common";

declare variable $invoice := /inv:invoice;

declare function local:net($line as element(inv:line)) as xs:decimal {
  $line/inv:quantity * $line/inv:unitPrice - sum($line/inv:discount)
};

declare function local:terms($payment as element()) as xs:string {
  typeswitch ($payment)
    case element(inv:transfer) return ``[Transfer to `{ $payment/inv:iban }`]``
    case element(inv:directDebit) return "Debited under mandate " || $payment/inv:mandate
    default return "On account"
};

let $rates :=
  for $line in $invoice/inv:line
  group by $rate := $line/@taxRate
  order by $rate descending
  return <rate percent="{ $rate }" skus="{ $line/@sku }">{ sum($line ! local:net(.)) }</rate>
return
  <summary number="{ $invoice/@number }">
    <buyer city="{ $invoice/inv:buyer/c:address/c:city }">{ string($invoice/inv:buyer/c:name) }</buyer>
    { $rates[@percent > 0] }
    <terms>{ $invoice/*[@due] ! local:terms(.) }</terms>
  </summary>
