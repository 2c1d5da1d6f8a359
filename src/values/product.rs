//! Multiplies money as decimals, not as doubles.

/// The exact product with the price's shortest decimal form, as the nearest double: 3 × 19.99 is 59.97.
#[inline]
pub(crate) fn decimal_product(quantity: i64, price: f64) -> f64 {
    for scale in [1e2, 1e6] {
        // Below 15 digits only one decimal rounds to `price`, so these units are its shortest form.
        let units = (price * scale + 0.5f64.copysign(price)) as i64;
        if units.unsigned_abs() < 1_000_000_000_000_000
            && units as f64 / scale == price
            && let Some(product) = units.checked_mul(quantity)
            && product.unsigned_abs() <= 1 << 53
        {
            return product as f64 / scale;
        }
    }
    product_by_digits(quantity, price).unwrap_or(quantity as f64 * price)
}

/// None for a price that is not finite. Seventeen digits times an `i64` fit in an `i128`.
#[cold]
fn product_by_digits(quantity: i64, price: f64) -> Option<f64> {
    let printed = format!("{price:e}");
    let (mantissa, exponent) = printed.split_once('e')?;
    let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let product = mantissa.replace('.', "").parse::<i128>().ok()? * i128::from(quantity);
    format!("{product}e{}", exponent.parse::<i64>().ok()? - places as i64).parse().ok()
}
